"""Self-contained HTML pages, which ask nothing of the network."""

from pathlib import Path

from legacy_port.reports.html import safe

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"

# The style sheet touches only what is within this class, so that a notebook can hold it too.
SCOPE = "legacy-port"
_OWN_PAGE = (
    ":root { color-scheme: light dark; }\n"
    "body { max-width: 80rem; margin: 0 auto; padding: 0 1rem 2rem; }\n"
)


def asset(name: str, beside: str = __file__) -> str:
    """A style sheet or a script that lies beside a module's file."""
    return Path(beside).with_name(name).read_text("utf-8")


def page(title: str, body: str, style: str = "") -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{safe(title)}</title><style>\n{_OWN_PAGE}{asset('page.css')}{style}</style>"
        "</head>\n"
        f'<body class="{SCOPE}"><h1>{safe(title)}</h1>\n{body}\n</body></html>\n'
    )
