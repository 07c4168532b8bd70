"""How long are intervals, and for whom?"""
