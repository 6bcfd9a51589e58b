"""The payout fund, behind the firewall: money comes in from accounts and never goes back."""
