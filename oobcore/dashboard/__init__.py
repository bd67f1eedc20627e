"""What the pages share. Nothing here is public; the pages and their addresses are."""
