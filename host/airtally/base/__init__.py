"""What every layer shares: units, estimates, budgets, findings, errors and the site file."""
