"""The columns that change no plan, and that a driver needs: where a stop is, whom to call, and what to know."""

from typing import NamedTuple

from ...model.settings import Spellings
from .columns import Field
from .sheet import Row
from .table import Table

_OF_A_NOTE = "note notes comment comments remark remarks instruction instructions"
NOTE = Field("note", (), Spellings(_OF_A_NOTE), may_repeat=True)
ADDRESS = Field(
    "address",
    (),
    Spellings("address address1 address2 street housenumber postcode postalcode zip zipcode city town"),
    may_repeat=True,
)
PHONE = Field("phone", (), Spellings("phone phonenumber telephone tel mobile"), may_repeat=True)
DRIVER = Field("driver", (), Spellings("driver drivername"), may_repeat=True)


class Details(NamedTuple):
    """What a table says of a stop, as text."""

    name: str = ""
    address: str = ""
    phone: str = ""
    skills: str = ""
    notes: str = ""


def details_of(table: Table, row: Row) -> Details:
    address, phone, skills = (
        ", ".join(text for _, text in table.texts(row, meaning)) for meaning in ("address", "phone", "skills")
    )
    return Details(table.cell(row, "name"), address, phone, skills, notes_of(table, row))


def notes_of(table: Table, row: Row) -> str:
    """Join a row's notes. One keeps its heading unless that only says that it is a note."""
    notes = table.texts(row, "note")
    if table.columns.get("name") not in table.candidates("driver"):
        notes = table.texts(row, "driver") + notes
    return "; ".join(
        text if not heading or heading.lower() in _OF_A_NOTE.split() else f"{heading}: {text}"
        for heading, text in notes
    )
