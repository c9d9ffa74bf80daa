"""What waits for the team, and their search over what the public cannot see."""
