"""Writers of workbooks and of single-cell files.

A workbook is its sheets by name. A merged cell is (top, left, bottom, right), from 0.
"""

import datetime
import io
import zipfile
from itertools import groupby

import h5py
import numpy as np
import openpyxl
import xlwt
from scipy import sparse


def xlsx(sheets, merged=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for top, left, bottom, right in merged:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(file)
    return file.getvalue()


def xls(sheets, merged=()):
    book, file = xlwt.Workbook(), io.BytesIO()
    as_date = xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell, *[as_date] * isinstance(cell, datetime.date))
        for top, left, bottom, right in merged:
            sheet.merge(top, bottom, left, right)
    book.save(file)
    return file.getvalue()


def ods(sheets, merged=()):
    """As LibreOffice writes it: equal cells once, and empty ones up to the edge of the sheet."""
    spans = {(top, left): (low - top + 1, right - left + 1) for top, left, low, right in merged}
    xml = []
    for name, rows in sheets.items():
        xml.append(f'<table:table table:name="{name}">')
        for down, row in enumerate(rows):
            cells = (_ods_cell(cell, spans.get((down, across))) for across, cell in enumerate(row))
            xml.append("<table:table-row>")
            xml += (cell.format(len(list(same))) for cell, same in groupby(cells))
            xml.append(_ods_cell(None, None).format(16_000) + "</table:table-row>")
        xml.append('<table:table-row table:number-rows-repeated="1048000"/></table:table>')
    return ods_of_xml("".join(xml))


def ods_of_xml(tables):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<office:spreadsheet>{tables}</office:spreadsheet>")
    return file.getvalue()


def _ods_cell(value, span):
    names = {bool: "boolean-value", int: "value", float: "value", datetime.date: "date-value"}
    attributes, text = 'table:number-columns-repeated="{}"', ""
    if span:
        attributes += ' table:number-rows-spanned="{}" table:number-columns-spanned="{}"'.format(
            *span
        )
    if type(value) in names:
        attributes += f' office:{names[type(value)]}="{str(value).lower()}"'
    elif value is not None:
        note = "<office:annotation><text:p>A comment</text:p></office:annotation>"
        text = f"{note}<text:p>{value.replace('  ', ' <text:s/>')}</text:p>"
    return f"<table:table-cell {attributes}>{text}</table:table-cell>"


WRITERS = {"xlsx": xlsx, "xls": xls, "ods": ods}


def hdf5(fill):
    """What `fill(file)` leaves in a new HDF5 file."""
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        fill(file)
    return content.getvalue()


def h5ad(matrix, change=lambda file: None):
    """As AnnData 0.8 and later lay it out. Cell `i` is `c{i}`, of the type `T` if `i` is odd."""

    def fill(file):
        n_cells, n_genes = matrix.shape
        if sparse.issparse(matrix):
            _write_sparse(file.create_group("X"), matrix)
            file["X"].attrs.update(
                {"encoding-type": f"{matrix.format}_matrix", "shape": matrix.shape}
            )
        else:
            file["X"] = matrix
        file["obs/_index"] = np.array([f"c{i}" for i in range(n_cells)], h5py.string_dtype())
        file["obs/type/codes"] = np.arange(n_cells, dtype=np.int8) % 2
        file["obs/type/categories"] = ["B", "T"]
        file["obs/depth/values"] = np.arange(n_cells)
        file["obs/depth/mask"] = np.arange(n_cells) == 1
        file["obs"].attrs.update({"_index": "_index", "column-order": ["type", "depth"]})
        file["var/symbol"] = [f"g{i}" for i in range(n_genes)]
        file["var"].attrs.update({"_index": "symbol", "column-order": []})
        change(file)

    return hdf5(fill)


def ten_x(matrix, version=3):
    """As Cell Ranger lays it out. From version 3, the last feature is an antibody."""

    def fill(file):
        n_cells, n_genes = matrix.shape
        group = file.create_group("matrix" if version == 3 else "GRCh38")
        _write_sparse(group, sparse.csc_array(matrix.T))
        group["shape"] = n_genes, n_cells
        group["barcodes"] = np.array([f"c{i}" for i in range(n_cells)], "S")
        names = np.array([f"g{i}" for i in range(n_genes)], "S")
        group["features/name" if version == 3 else "gene_names"] = names
        if version == 3:
            types = ["Gene Expression"] * (n_genes - 1) + ["Antibody Capture"]
            group["features/feature_type"] = np.array(types, "S")

    return hdf5(fill)


def _write_sparse(group, matrix):
    for name in ("data", "indices", "indptr"):
        group[name] = getattr(matrix, name)
