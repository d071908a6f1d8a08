"""One Gerber image or Excellon drill file."""
