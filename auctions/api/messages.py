"""What the house has told a member."""

from django.db.models import QuerySet
from rest_framework import serializers

from auctions.models import Message
from backoffice.api import ListView


class NoticeMessageSerializer(serializers.ModelSerializer):
    class Meta:
        model = Message
        fields = read_only_fields = ("id", "notice", "created_at", "subject", "text")


class Messages(ListView):
    """What the house has told you of rate changes and defaults, newest first. Each is emailed."""

    serializer_class = NoticeMessageSerializer
    filterset_fields = ["notice"]
    ordering = "-pk"

    def get_queryset(self) -> QuerySet[Message]:
        return Message.objects.filter(member__code=self.caller.member)
