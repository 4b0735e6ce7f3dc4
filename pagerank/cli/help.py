"""Help pages. The flags for reading files are listed on one page, to which the others point."""

import click

_READING_PAGE = "info"  # the command whose help lists the flags for reading


class GraphFlag(click.Option):
    """A flag that says how to read the graph's file."""


class ListFlag(click.Option):
    """A flag that says how to read lists of nodes."""


_HEADINGS = {click.Option: "Options", GraphFlag: "Reading the graph", ListFlag: "Reading lists"}


class Command(click.Command):
    def get_short_help_str(self, limit: int = 45) -> str:
        """The whole first paragraph, which a narrow terminal wraps instead of cutting it off."""
        return " ".join((self.help or "").partition("\n\n")[0].split())

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        # The flags are left out here and not marked hidden, so that shells still complete them.
        lists_all = self.name == _READING_PAGE
        for kind in _HEADINGS if lists_all else [click.Option]:
            flags = (flag for flag in self.get_params(ctx) if type(flag) is kind)
            if records := [record for flag in flags if (record := flag.get_help_record(ctx))]:
                with formatter.section(_HEADINGS[kind]):
                    formatter.write_dl(records)
        if not lists_all:
            with formatter.section("Reading files"):
                formatter.write_text("This command also takes flags such as --directed and --sep.")
                formatter.write_text(f"`pagerank {_READING_PAGE} --help` explains them.")
