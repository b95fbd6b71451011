"""Amounts of money as people read them. Files that programs read keep the full figures."""

_SIGNS = {"EUR": "€", "USD": "$", "GBP": "£", "JPY": "¥", "INR": "₹"}
_SCALES = ((1e12, "tn"), (1e9, "bn"), (1e6, "M"))


def money(amount: float, currency: str = "", decimals: int | None = None) -> str:
    """`€1,234,568`, `CHF 12.50`, `0.0042`: whole from 1,000 on, and with what decimals matter below that."""
    size = abs(amount)
    if decimals is not None:
        digits = f"{size:,.{decimals}f}"
    elif size >= 999.995 or abs(size - round(size)) < 1e-9:
        digits = f"{size:,.0f}"
    elif size >= 0.1:
        digits = f"{size:.2f}"
    else:
        digits = f"{size:.6f}".rstrip("0").rstrip(".") if size < 1e-3 else f"{size:.3g}"
    return _labelled(digits, amount, currency)


def rounded_money(amount: float, currency: str = "") -> str:
    """For a headline: as `money`, but `€12.3M` from a million on."""
    for scale, name in _SCALES:
        scaled = float(f"{abs(amount):.3g}") / scale
        if scaled >= 1 and abs(amount) >= 1e6:
            decimals = 2 if scaled < 10 else 1 if scaled < 100 else 0
            return _labelled(f"{scaled:,.{decimals}f}{name}", amount, currency)
    return money(amount, currency)


def _labelled(digits: str, amount: float, currency: str) -> str:
    label = currency.strip()
    label = _SIGNS.get(label.upper(), label)
    minus = "-" if amount < 0 and digits.strip("0.") else ""
    return f"{minus}{label}{' ' if label[-1:].isalpha() else ''}{digits}"
