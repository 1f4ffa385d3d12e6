"""`ioh-mutations list`."""

from ioh_mutations.text.safe import printable


def command() -> None:
    """List the strategies, samplers, modifiers, problems and presets."""
    from ioh_mutations import problems, samplers, strategies
    from ioh_mutations.campaign.choices import PRESETS
    from ioh_mutations.problems.catalog import BBOB_NAMES, NOISY_FUNCTIONS, bbob_group
    from ioh_mutations.problems.suites import SUITES

    sections = {
        "Strategies (--strategies)": strategies.summaries(),
        "Samplers (--samplers)": samplers.SAMPLERS,
        "Samplers from installed plugins": {
            name: plugin.value for name, plugin in samplers.plugins().items()
        },
        "Your own samplers": {
            "file.py:Name": "a class, object or quantile function in a file",
            "package.module:Name": "the same in a module",
            "scipy:t(df=3)": "any continuous distribution of scipy.stats",
        },
        "Modifiers, which wrap any sampler": samplers.MODIFIERS,
        "Suites (--suite)": {name: suite.summary for name, suite in SUITES.items()},
        "BBOB functions (--functions)": {
            str(number): f"{name}, group {bbob_group(number)}"
            for number, name in BBOB_NAMES.items()
        },
        "Noisy functions (--suite bbob-noisy --functions)": {
            str(number): f"{each.name}, group {each.group}"
            for number, each in NOISY_FUNCTIONS.items()
        },
        "Other problems (--problems)": problems.PROBLEMS,
        "Presets (--preset)": {
            name: "four strategies, six samplers, functions {functions}, instances {instances}, "
            "dimensions {dims}".format(**preset)
            for name, preset in PRESETS.items()
        },
    }
    blocks = []
    for title, entries in sections.items():
        if entries:
            width = max(map(len, entries))
            rows = (f"  {name:<{width}}  {meaning}" for name, meaning in entries.items())
            blocks.append("\n".join([title, *rows]))
    print(printable("\n\n".join(blocks)))
