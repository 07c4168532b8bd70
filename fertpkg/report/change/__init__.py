"""Is that changing?"""
