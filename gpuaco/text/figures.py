"""Numbers as messages show them."""


def rounded(value: float, decimals: int = 2) -> str:
    """A figure for a message: two decimals at most, or three digits of a small one."""
    if 0 < abs(value) < 1:
        return f"{value:.{decimals + 1}g}"
    return f"{round(value, decimals):.15g}"


def rounded_apart(first: float, second: float) -> tuple[str, str]:
    """Two figures, rounded no further than keeps them different."""
    decimals = next((k for k in range(2, 12) if rounded(first, k) != rounded(second, k)), 12)
    return rounded(first, decimals), rounded(second, decimals)


def time_with_seconds(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
