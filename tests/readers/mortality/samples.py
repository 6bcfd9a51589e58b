"""Made-up mortality, and ways to write it to files."""

import csv

import xlsxwriter


def q(age, sex="male", year=2020):
    """A Gompertz curve with 1% yearly improvement, to six places; women have 60% of it."""
    rate = (0.0003 + 0.012 * 1.095 ** (age - 65)) * 0.99 ** (year - 2020)
    return round(min(rate * (1 if sex == "male" else 0.6), 0.8), 6)


def curve(ages, sex="male", year=2020):
    return {age: q(age, sex, year) for age in ages}


def survivors(last_age, sex="male", year=2020):
    alive = [100_000.0]
    for age in range(last_age):
        alive.append(alive[-1] * (1 - q(age, sex, year)))
    return alive


def write_csv(path, rows, separator=",", encoding="utf-8"):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    return path


def write_book(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return path


def plain(path, heading="qx", ages=range(101), value=q):
    return write_csv(path, [["age", heading], *([age, value(age)] for age in ages)])


def xtbml(name, content, *tables):
    """Each table is {age: value}, or {age: {year or duration: value}}."""

    def cells(values):
        return "<Axis>" + "".join(f'<Y t="{t}">{v}</Y>' for t, v in values.items()) + "</Axis>"

    def table(values):
        nested = isinstance(next(iter(values.values())), dict)
        axes = '<AxisDef id="Age"/>' + '<AxisDef id="Time"/>' * nested
        body = (
            "".join(f'<Axis t="{age}">{cells(row)}</Axis>' for age, row in values.items())
            if nested
            else cells(values)
        )
        return f"<Table><MetaData>{axes}</MetaData><Values>{body}</Values></Table>"

    return (
        f'<?xml version="1.0"?><XTbML><ContentClassification><ContentType>{content}</ContentType>'
        f"<TableName>{name}</TableName></ContentClassification>"
        f"{''.join(map(table, tables))}</XTbML>"
    )
