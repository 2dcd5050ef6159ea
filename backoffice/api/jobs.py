"""Long work answers 202 with a job, which the caller polls."""

from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers, status
from rest_framework.response import Response

from backoffice.access.callers import Callers
from backoffice.api.views import ApiView, DetailView, ListView
from backoffice.models import Job


class FileProblemSerializer(serializers.Serializer):
    row = serializers.IntegerField(allow_null=True)
    field = serializers.CharField(allow_null=True)
    detail = serializers.CharField()


class JobSerializer(serializers.ModelSerializer):
    url = serializers.SerializerMethodField(help_text="The path to poll.")
    problems = serializers.SerializerMethodField(help_text="Why a file was refused, row by row.")

    class Meta:
        model = Job
        fields = read_only_fields = (
            *("id", "url", "title", "state", "step", "progress", "result", "error"),
            *("problems", "requested_at", "finished_at"),
        )

    def get_url(self, job: Job) -> str:
        return reverse("job", args=[job.pk])

    @extend_schema_field(FileProblemSerializer(many=True))
    def get_problems(self, job: Job) -> list[dict[str, Any]]:
        return (job.result or []) if job.error else []

    def to_representation(self, job: Job) -> dict[str, Any]:
        """A job that failed keeps its problems where one that succeeded keeps its result."""
        return super().to_representation(job) | ({"result": None} if job.error else {})


def accepted(job: Job) -> Response:
    """Return the 202 answer for a job. Submit the job with the caller's `job_owner`."""
    body = JobSerializer(job).data
    return Response(body, status.HTTP_202_ACCEPTED, headers={"Location": body["url"]})


class OwnJobs(ApiView):
    open_to = Callers.ALL
    serializer_class: Any = JobSerializer

    def get_queryset(self) -> QuerySet[Job]:
        return Job.objects.filter(member=self.caller.job_owner).defer("log", "arguments")


class JobList(OwnJobs, ListView):
    """Your jobs, newest first."""

    ordering = "-requested_at"
    filterset_fields = ["state"]


class JobDetail(OwnJobs, DetailView):
    """Poll until `state` is `succeeded` or `failed`."""
