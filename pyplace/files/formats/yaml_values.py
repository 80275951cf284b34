"""YAML as plain lists, dictionaries and texts, within limits on its size."""

import re
from typing import Any

from pyplace.files.formats.json_tables import refuse_repeated_keys
from pyplace.files.source import MAX_NESTING, Source

YAML_SUFFIXES = (".yaml", ".yml")
_MOST_BYTES = 2_000_000  # The parser is slow.
# An alias repeats a whole part of the file, so a small file can stand for billions of values.
_MOST_VALUES = 1_000_000


def yaml_values(source: Source) -> list[Any]:
    """Each document in the file. Values stay as typed, so an anchor named 0x6e64 keeps its name."""
    import yaml

    class Loader(yaml.BaseLoader):  # type: ignore[misc,unused-ignore]
        """It builds no objects, whatever tags the file has."""

        def construct_mapping(self, node: Any, deep: bool = False) -> Any:
            super().construct_mapping(node, deep)  # This refuses a key that is no text.
            return refuse_repeated_keys(source, self.construct_pairs(node, deep))

    # OpenCV starts its files with a line that is not YAML.
    text = re.sub(r"\A%YAML:.*", "", source.text(_MOST_BYTES))
    try:
        _check_size(source, text)
        documents = [each for each in yaml.load_all(text, Loader) if each]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}" if mark else ""
        raise source.fault("it is not valid YAML. Mend it, or save it as CSV.", place) from None
    return documents


def is_ros_map(documents: list[Any]) -> bool:
    first = documents[0] if documents else None
    return isinstance(first, dict) and {"image", "resolution"} <= first.keys()


def _check_size(source: Source, text: str) -> None:
    import yaml

    count = 0
    sizes: dict[str | None, int] = {}  # of the parts that an alias can name
    opened: list[tuple[str | None, int]] = []  # each open list or mapping, and the count before it
    for event in yaml.parse(text, yaml.BaseLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
        elif isinstance(event, yaml.CollectionEndEvent):
            name, before = opened.pop()
            sizes[name] = count - before
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(opened) > MAX_NESTING:
            raise source.too_deep()
        if count > _MOST_VALUES:
            raise source.fault(f"it expands to over {_MOST_VALUES:,} values. Save it as CSV.")
