"""Is it better than DC, cash balance, DB or another draft?"""
