"""Who uses contraception, and for how long?"""
