"""Make families of a user's plug-ins, which are models and cuts that are written in Python."""

from collections.abc import Iterable

from mtzbench.errors import UsageError
from mtzbench.families.family import Family
from mtzbench.families.registry import RELEASED_NAMES
from mtzbench.plugins.declaration import Plugin


def families_of(plugins: Iterable[Plugin], taken: Iterable[str] = ()) -> dict[str, Family]:
    """Return a family for each of a user's plug-ins, by name.

    Raises:
        UsageError: Two have one name, or one has a name that is `taken` by the user's other families or is reserved.
    """
    families, used = {}, {name.lower() for name in taken}
    for plugin in dict.fromkeys(plugins):
        if plugin.name.lower() in RELEASED_NAMES:
            raise UsageError(
                f"a shipped family has the name {plugin.name}; rename your function, or give its decorator a name,"
                f' as in name="my-{plugin.name}"'
            )
        if plugin.name.lower() in used:
            raise UsageError(f"the family {plugin.name} is defined twice")
        used.add(plugin.name.lower())
        summary = plugin.summary or ("a plug-in model" if plugin.kind == "model" else "a plug-in's cuts")
        source = plugin.sources.main.path.name if plugin.sources else "a Python function"
        families[plugin.name] = Family(
            plugin.name, summary, source, problems=plugin.problems, proved=False, plugin=plugin
        )
    return families
