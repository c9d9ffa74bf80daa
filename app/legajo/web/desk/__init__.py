"""The pages and the API with which the team edits. Each module's `router` joins the site."""
