"""What the parts state themselves with. Nothing here knows of water or power."""
