"""Remarks on standard error. This imports no NumPy, so it can report a start that failed."""

import click

from ..io.text.escapes import printable


def note(text: str) -> None:
    click.echo(printable(text), err=True)
