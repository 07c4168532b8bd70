"""What drives it?"""
