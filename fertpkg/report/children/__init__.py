"""What does it cost children?"""
