"""Who may edit a site: its users, their sessions and their API tokens, in `accounts.sqlite`."""
