"""The built-in scenarios. None names another file, so a copy of its text works anywhere."""

from importlib import resources

NAMES = (
    "paper",
    "paper-fitted",
    "drone-corridor",
    "indoor-hall",
    "uwb-hall",
    "drone-area",
    "city-block",
    "office-floor",
    "warehouse",
    "valley",
    "site-protection",
    "multistatic",
)
TEMPLATE = "template"


def text_of(name: str) -> str:
    return resources.files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8")
