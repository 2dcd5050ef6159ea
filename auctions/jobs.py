from auctions.operations import messages, windows
from backoffice.jobs import scheduled

scheduled("auctions.keep_time", "Open and close bidding windows", seconds=5)(windows.keep_time)
scheduled("auctions.send_emails", "Email messages to members", seconds=10)(messages.send_emails)
