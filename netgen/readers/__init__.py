"""Reading files as users have them."""
