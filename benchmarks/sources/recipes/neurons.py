"""The chemical synapses among the neurons of the hermaphrodite of C. elegans."""

from pathlib import Path

import pandas as pd

from ..network import Network, groups_by_label, without_loops

HEADINGS = 3  # Three rows and three columns of headings, of which the last names the cells.


def celegans(workbook: Path, cell_table: Path) -> Network:
    sheet = pd.read_excel(workbook, "hermaphrodite chemical", header=None, engine="openpyxl")
    rows = sheet.iloc[HEADINGS:].dropna(subset=HEADINGS - 1)
    neurons = rows[HEADINGS - 1].tolist()
    # The columns also hold muscles and other cells that only receive.
    synapses = rows.set_axis(sheet.iloc[HEADINGS - 1], axis="columns")[neurons]
    roles = rows[0].ffill()  # A role is written only beside its first neuron.
    # Naming the columns lets pandas pass over the stray commas in the later ones.
    cell_types = pd.read_csv(cell_table, usecols=["Cell name", "Type"], index_col=0)["Type"]
    # The workbook pads numbers with a zero, as in VC04, and the table does not.
    unpadded = rows[HEADINGS - 1].str.replace(r"0(\d)$", r"\1", regex=True)
    fine_roles = cell_types.loc[unpadded].str.replace("[,;].*", "", regex=True)  # less remarks
    return Network(
        truth=groups_by_label(roles),
        adjacency=without_loops(synapses.astype(float).fillna(0).to_numpy()),
        node_names=neurons,
        other_truths={"fine": groups_by_label(fine_roles)},
    )
