"""What the format modules share."""
