"""Who is in the plan, year by year. It is the same for every design."""
