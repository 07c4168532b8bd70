"""How many births follow a short interval?"""
