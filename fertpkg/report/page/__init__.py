"""The page: its frame, its first screen and its methods."""
