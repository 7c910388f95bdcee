"""The ERP's table of orders: its columns, its reading, and what each row will do."""
