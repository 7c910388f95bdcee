"""What other systems learn from us: the feed, webhooks, ERP numbers and a day's bookings."""
