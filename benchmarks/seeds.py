"""Which seeds a benchmark may be tuned on, and which are kept for the figures in the docs.

Work on the tuning seeds for as long as you like. Run the published ones once, when the code is final, and
print what they give. If any code or test is then changed because of one of them, they are tuning seeds:
raise FIRST_PUBLISHED beyond them, and measure again.
"""

FIRST_PUBLISHED = 500_000  # every lower seed is for tuning and for the tests


def tuning(first: int, count: int) -> range:
    if first + count > FIRST_PUBLISHED:
        raise ValueError(f"Seeds from {FIRST_PUBLISHED} up are kept for published figures.")
    return range(first, first + count)


def published(count: int) -> range:
    return range(FIRST_PUBLISHED, FIRST_PUBLISHED + count)
