"""The second stage: minutes in, and the demand, the idle periods, the leak and its energy out."""
