"""The pages that members and the public read, and the tables that they share with the admin."""
