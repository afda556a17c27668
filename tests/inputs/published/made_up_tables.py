"""Made-up life tables, laid out as statistical offices lay out theirs."""

import math
from dataclasses import dataclass

LAST_AGE = 100
AGES = range(LAST_AGE + 1)


@dataclass(frozen=True)
class Line:
    age: int
    q: float
    p: float
    m: float
    alive: int
    deaths: int
    lived: int
    to_live: int
    expectancy: float
    # L(x+1)/L(x), which some offices print beside q.
    projected: float


def true_q(sex, year, age):
    level = {"M": 1.0, "F": 0.6, "T": 0.8}[sex] * 0.97 ** (year - 2020)
    force = level * (0.004 * (age == 0) + 0.0002 + 3e-5 * math.exp(0.097 * age))
    return round(1 - math.exp(-force), 5)


def life_table(sex="M", year=2020):
    rates = [true_q(sex, year, age) for age in range(LAST_AGE + 2)]
    alive = [1e5]
    for rate in rates:
        alive.append(alive[-1] * (1 - rate))
    lived = [(alive[age] + alive[age + 1]) / 2 for age in range(LAST_AGE + 2)]
    return [
        Line(
            age=age,
            q=rates[age],
            p=round(1 - rates[age], 5),
            m=round(alive[age] * rates[age] / lived[age], 5),
            alive=round(alive[age]),
            deaths=round(alive[age] * rates[age]),
            lived=round(lived[age]),
            to_live=round(sum(lived[age:])),
            expectancy=round(sum(lived[age:]) / alive[age], 2),
            projected=round(lived[age + 1] / lived[age], 7),
        )
        for age in AGES
    ]


def pairs(year=2020):
    return zip(life_table("M", year), life_table("F", year), strict=True)


def comma(number, places=5):
    return f"{number:.{places}f}".replace(".", ",")


def grouped(number, separator):
    return f"{number:,}".replace(",", separator)


def stacked_with_codes():
    yield ["TABLICA TRWANIA ŻYCIA 2020"]
    yield ["Płeć", "Wiek", "Liczba", "Prawdopodobieństwo", "Liczba", "Ludność stacjonarna"]
    yield ["1-mężcz.", None, "dożywających", "zgonu", "zmarłych", "w wieku x", "skumulowana"]
    yield ["2-kobiety", "x", "lx", "qx", "dx", "Lx", "Tx"]
    for code, sex in ((1, "M"), (2, "F")):
        for r in life_table(sex):
            yield [code, r.age, r.alive, r.q, r.deaths, r.lived, r.to_live]


def per_mille_with_projected_survival():
    yield ["Tavole di mortalità della popolazione residente - Anno 2020"]
    yield [
        *("Cod. regione", "Regione", "Sesso", "Età", "Sopravviventi", "Decessi"),
        *("Probabilità di morte (per mille)", "Anni vissuti"),
        *("Probabilità prospettive di sopravvivenza", "Speranza di vita", "Informazioni"),
    ]
    for name, sex in (("Maschi", "M"), ("Femmine", "F"), ("Maschi e femmine", "T")):
        for r in life_table(sex):
            rate = comma(1000 * r.q, 2)
            yield [1, "Nord", name, r.age, r.alive, r.deaths, rate, r.lived, r.projected, 1.5, "s"]


def per_hundred_thousand_side_by_side():
    yield ["TABLE DE MORTALITÉ DE L'ANNÉE 2020"]
    yield ["Champ : France"]
    yield [None, "Sexe masculin", None, None, "Sexe féminin", None, None]
    yield ["Âge x", *["S(x)", "Quotient de mortalité pour 100 000", "E(x)"] * 2]
    for pair in pairs():
        cells = [
            (grouped(r.alive, " "), grouped(round(r.q * 1e5), " "), r.expectancy) for r in pair
        ]
        yield [pair[0].age, *cells[0], *cells[1]]


def long_with_a_column_of_functions():
    yield ["Sexo", "Edad", "Funciones", "Periodo", "Total"]
    for name, sex in (("Total", "T"), ("Hombres", "M"), ("Mujeres", "F")):
        tables = {year: life_table(sex, year) for year in (2021, 2020)}
        for age in AGES:
            label = {1: "1 año", LAST_AGE: f"{age} y más años"}.get(age, f"{age} años")
            for function, text in (
                ("Tasa de mortalidad", lambda r: comma(1000 * r.m, 6)),
                ("Riesgo de muerte", lambda r: comma(1000 * r.q, 6)),
                ("Supervivientes", lambda r: grouped(r.alive, ".") + ",000000"),
                ("Esperanza de vida", lambda r: comma(r.expectancy)),
            ):
                for year, table in tables.items():
                    yield [name, label, function, year, text(table[age])]


def long_with_identifiers():
    yield [
        "REF_DATE",
        "GEO",
        "Age group",
        "Sex",
        "Element",
        "UOM",
        "UOM_ID",
        "VECTOR",
        "VALUE",
        "DECIMALS",
    ]
    for year in (2019, 2020):
        tables = {"Males": life_table("M", year), "Females": life_table("F", year)}
        for age in AGES:
            for name, table in tables.items():
                r = table[age]
                for number, (element, value) in enumerate(
                    (
                        ("Number of survivors at age x (lx)", r.alive),
                        ("Death probability between age x and x+1 (qx)", r.q),
                        ("Margin of error of the death probability (m.e.(qx))", r.q / 20),
                        ("Probability of survival between age x and x+1 (px)", r.p),
                    )
                ):
                    vector = f"v{age}{len(name)}{number}"
                    yield [
                        year,
                        "Land",
                        f"{age} years",
                        name,
                        element,
                        "Number",
                        223,
                        vector,
                        value,
                        5 * bool(number),
                    ]


def years_across_with_packed_codes():
    yield ["freq,indic_de,sex,age,geo\\TIME_PERIOD", "2019 ", "2020 "]
    for code, name in (("DEATHRATE", "m"), ("LIFEXP", "expectancy"), ("PROBDEATH", "q")):
        for sex in "FMT":
            tables = [life_table(sex, year) for year in (2019, 2020)]
            labels = {{0: "Y_LT1", LAST_AGE: "Y_GE100"}.get(a, f"Y{a}"): a for a in AGES}
            for label in sorted(labels):
                first, second = (getattr(table[labels[label]], name) for table in tables)
                yield [f"A,{code},{sex},{label},XX", f"{first} ", f"{second:.5f} ep"]


def years_down_and_ages_across():
    yield ["Quotients de mortalité par sexe et âge (pour 100 000)"]
    yield []
    yield ["Sexe", "Année", *(f"{age} ans" for age in AGES)]
    for name, sex in (("Hommes", "M"), ("Femmes", "F")):
        for year in (2019, 2020):
            yield [name, year, *(round(r.q * 1e5) for r in life_table(sex, year))]


def sexes_under_each_quantity():
    yield ["Dødelighetstabeller, 2020"]
    yield [None, "Levende ved alder x", None, None, "Dødssannsynlighet for alder x (promille)"]
    yield ["Alder", *["Begge kjønn", "Menn", "Kvinner"] * 2]
    for rows in zip(*(life_table(sex) for sex in "TMF"), strict=True):
        yield [f"{rows[0].age} år", *(r.alive for r in rows), *(round(r.q * 1e3, 2) for r in rows)]


def names_centred_over_their_columns():
    yield ["Life Tables, 2020"]
    yield [None, None, "Males", None, None, "Females", None]
    yield ["Age", *["lx", "qx", "Lx"] * 2]
    yield [None, *["no.", "rate", "no."] * 2]
    for male, female in pairs():
        yield [
            male.age,
            *(cell for r in (male, female) for cell in (grouped(r.alive, ","), r.q, r.lived)),
        ]
    yield ["© Office of Statistics 2023"]


def sections_under_titles():
    for name, sex in (("Muži", "M"), ("Ženy", "F")):
        yield [f"Úmrtnostní tabulky 2020 - {name}"]
        yield ["věk", "Dx", "Px", "qx", "lx", "dx", "Lx"]
        yield [0, 1, 2, 3, 4, 5, 6]
        for r in life_table(sex):
            yield [r.age, r.deaths // 2, 50000 + 7 * r.age, r.q, r.alive, r.deaths, r.lived]
        yield []


def sections_under_one_header():
    yield ["Alter", "q(x)", "l(x)"]
    for year in (2019, 2020):
        yield [f"Jahr {year}"]
        for name, sex in (("Männer", "M"), ("Frauen", "F")):
            yield [name]
            for r in life_table(sex, year):
                yield [r.age, comma(r.q), grouped(r.alive, "'")]


def labels_only_on_their_first_row():
    yield [
        "Geslacht",
        "Leeftijd (op 31 december)",
        "Perioden",
        "Sterftekans (kans)",
        "Levenden (tafelbevolking) (aantal)",
    ]
    for name, sex in (("Mannen", "M"), ("Vrouwen", "F")):
        tables = {year: life_table(sex, year) for year in (2019, 2020)}
        for age in AGES:
            for year, table in tables.items():
                is_first = year == 2019
                label = f"{age} jaar" + " of ouder" * (age == LAST_AGE)
                yield [
                    name if is_first and not age else None,
                    label if is_first else None,
                    year,
                    comma(table[age].q),
                    table[age].alive,
                ]
    yield ["Bron: made up"]


def unknown_language():
    yield [None, "Males", None, None, None, None, "Females"]
    yield ["Oed", *["Cyfradd", "Tebygolrwydd", "Goroeswyr", "Marwolaethau", "Blynyddoedd"] * 2]
    for pair in pairs():
        cells = (
            (round(r.m * 1e3, 2), round(r.q * 1e3, 2), r.alive, r.deaths, r.lived) for r in pair
        )
        yield [pair[0].age, *(cell for each in cells for cell in each)]


def tables_side_by_side():
    yield ["Life tables for the years 2019-2021"]
    yield ["Males", None, None, None, None, "Females"]
    yield ["x", "mx", "qx", "lx", None, "x", "mx", "qx", "lx"]
    for male, female in pairs():
        yield [
            male.age,
            male.m,
            male.q,
            male.alive,
            None,
            female.age,
            female.m,
            female.q,
            female.alive,
        ]


def ages_in_the_middle():
    yield ["Hommes", None, None, "Femmes", None]
    yield ["lx", "qx", "Âge", "lx", "qx"]
    for male, female in pairs():
        yield [male.alive, male.q, male.age, female.alive, female.q]


def wrapped_headers():
    yield ["Period Life Table, 2020, as used in the 2023 Trustees Report"]
    yield ["Exact", "Male", None, None, "Female"]
    yield ["age", *["Death", "Number of", "Life"] * 2]
    yield [None, *["probability a", "lives b", "expectancy"] * 2]
    for pair in pairs():
        cells = ((r.q, grouped(r.alive, ","), r.expectancy) for r in pair)
        yield [pair[0].age, *(cell for each in cells for cell in each)]


def rates_under_the_sexes():
    yield ["Age", "Male", "Female"]
    for male, female in pairs():
        yield [male.age, male.q, female.q]


def actuarial_letters():
    yield ["x", "qx", "qy"]
    for male, female in pairs():
        yield [male.age, male.q, female.q]


def suffixed_headers_after_a_row_count():
    yield [None, "age", "qx_m", "qx_f"]
    for male, female in pairs():
        yield [male.age + 1, male.age, male.q, female.q]


def hombres_and_mujeres():
    yield ["sexo", "edad", "1000 qx"]
    for letter, sex in (("H", "M"), ("M", "F")):
        for r in life_table(sex):
            yield [letter, r.age, round(1000 * r.q, 2)]


def years_and_sexes_across():
    yield ["Dödsrisker (promille) efter ålder, kön och år"]
    yield []
    yield [None, "män", None, "kvinnor", None]
    yield [None, 2019, 2020, 2019, 2020]
    for age in AGES:
        rates = (true_q(sex, year, age) for sex in "MF" for year in (2019, 2020))
        yield [f"{age} år", *(round(1000 * rate, 2) for rate in rates)]


def sex_and_year_in_each_header():
    yield [
        "ikä",
        *(
            f"{year} {name} Kuolemanvaara, promillea"
            for year in (2019, 2020)
            for name in ("Miehet", "Naiset")
        ),
    ]
    for age in AGES:
        yield [
            age,
            *(round(1000 * true_q(sex, year, age), 2) for year in (2019, 2020) for sex in "MF"),
        ]


def cyrillic():
    yield ["Таблица смертности, 2020"]
    yield ["Пол", "Возраст", "Число доживающих", "Вероятность смерти"]
    for name, sex in (("Мужчины", "M"), ("Женщины", "F")):
        for r in life_table(sex):
            yield [name, r.age, r.alive, comma(r.q)]


def oldest_first():
    header, *rows = rates_under_the_sexes()
    return [header, *reversed(rows)]


def pages_with_repeated_headers():
    for start in (0, 40, 80):
        yield ["Table 1. Life table, 2020" + " (continued)" * bool(start)]
        yield ["Age", "Male qx", "Male lx", "Female qx", "Female lx"]
        for male, female in list(pairs())[start : start + 40]:
            yield [f"{male.age}-{male.age + 1}", male.q, male.alive, female.q, female.alive]
        yield [f"Page {start // 40 + 1}"]


def commutation_columns():
    yield ["Period life table functions and actuarial functions at 2.3 percent interest"]
    yield ["based on the historical mortality probabilities used in the 2024 Trustees Report"]
    yield [None] * 8 + ["o", None, None, "..", ".."]
    yield [
        "Sex",
        "Year",
        "x",
        "q(x)",
        "l(x)",
        "d(x)",
        "L(x)",
        "T(x)",
        "e(x)",
        "D(x)",
        "M(x)",
        "A(x)",
        "a(x)",
    ]
    for sex in "MF":
        for year in (2019, 2020):
            for r in life_table(sex, year):
                functions = [r.q, r.alive, r.deaths, r.lived, r.to_live, r.expectancy]
                discounted = round(r.alive / 1.023**r.age)
                yield [sex, year, r.age, *functions, discounted, discounted // 3, 0.3, 17.5]


def bare_ages_across():
    yield ["Death probabilities used in the 2024 Trustees Report"]
    yield ["Sex", "Year", *AGES]
    for sex in "MF":
        for year in (2019, 2020):
            yield [sex, year, *(r.q for r in life_table(sex, year))]


def flat_with_codes_and_labels():
    yield [
        *("statistics_code", "time_label", "time", "1_variable_attribute_code"),
        *("1_variable_attribute_label", "2_variable_label", "2_variable_attribute_code"),
        *("2_variable_attribute_label", "value", "value_unit", "value_variable_label", "value_q"),
    ]
    for code, name, sex in (("GESW", "weiblich", "F"), ("GESM", "männlich", "M")):
        for r in sorted(life_table(sex), key=lambda line: line.age * 37 % 101):
            for value, unit, label in (
                (comma(r.q), "Ziffer", "Sterbewahrscheinlichkeit [q(x)]"),
                (r.alive, "Anzahl", "Überlebende [l(x)]"),
                (r.lived, "Jahre", "Bis zum Alter x+1 durchlebte Jahre [L(x)]"),
            ):
                age = ["Vollendetes Alter", f"ALT{r.age:03}", f"{r.age} Jahre"]
                yield [12621, "Jahr", "2019/21", code, name, *age, value, unit, label, "e"]


def single_ages_among_bands():
    yield [
        "TIPO",
        "Funzioni biometriche",
        "SEXISTAT1",
        "Sesso",
        "ETA1",
        "Età",
        "TIME",
        "Value",
        "Flags",
    ]
    for code, name, sex in ((1, "maschi", "M"), (2, "femmine", "F"), (9, "totale", "T")):
        for r in life_table(sex):
            labels = [(f"Y{r.age}", f"{r.age} anni", 1)]
            if r.age % 5 == 0:
                labels.append((f"Y{r.age}-{r.age + 4}", f"{r.age}-{r.age + 4} anni", 2))
            for short, long, times in labels:
                rest = [code, name, short, long, 2020]
                yield ["SURVIVORS", "sopravviventi - lx", *rest, r.alive]
                rate = round(1000 * r.q * times, 2)
                yield ["PROBDEATH", "probabilità di morte (per 1.000) - qx", *rest, rate]


def headers_that_mention_ages():
    yield ["Jährliche Sterbetafel 2020"]
    yield [
        "Genaues Alter (am x-ten Geburtstag) in Jahren",
        "Männliches Geschlecht",
        None,
        None,
        "Weibliches Geschlecht",
    ]
    labels = [
        "Sterbe-\nwahrschein-\nlichkeit im Altersintervall x bis x+1",
        "Überlebende im Alter x",
        "Fernere Lebenserwartung im Alter x in Jahren",
    ]
    yield [None, *labels * 2]
    for pair in pairs():
        yield [pair[0].age, *(cell for r in pair for cell in (r.q, r.alive, r.expectancy))]


def ages_as_sections():
    yield ["Tablas de mortalidad"]
    yield [None, "Riesgo de muerte", "Supervivientes"]
    for name, sex in (("Hombres", "M"), ("Mujeres", "F")):
        yield [name]
        tables = {year: life_table(sex, year) for year in (2020, 2019)}
        for age in AGES:
            yield [f"    {age} años"]
            for year, table in tables.items():
                yield [f"        {year}", round(1000 * table[age].q, 2), table[age].alive]


def codes_under_a_title_that_speaks_of_age():
    yield ["Life table by sex and age, 2020"]
    yield [None, "x", "qx"]
    for code, sex in ((1, "M"), (2, "F")):
        for r in life_table(sex):
            yield [code, r.age, r.q]


def long_french_headers():
    yield ["Table de mortalité des années 2019 - 2021, données provisoires à fin décembre 2022"]
    yield ["Âge x", "Sexe masculin", None, "Sexe féminin", None, "Les deux sexes"]
    yield [None, *["Survivants S(x) à l'âge x", "Quotient de mortalité Q(x, x+1) pour 100 000"] * 3]
    for rows in zip(*(life_table(sex) for sex in "MFT"), strict=True):
        yield [rows[0].age, *(cell for r in rows for cell in (r.alive, round(r.q * 1e5)))]


# Each gives true_q(sex, 2020, age), with the code page that its publisher would use.
LAYOUTS = {
    stacked_with_codes: "cp1250",
    per_mille_with_projected_survival: "cp1252",
    per_hundred_thousand_side_by_side: "mac-roman",
    long_with_a_column_of_functions: "iso8859-15",
    long_with_identifiers: "utf-8-sig",
    years_across_with_packed_codes: "ascii",
    years_down_and_ages_across: "cp1252",
    sexes_under_each_quantity: "cp1252",
    names_centred_over_their_columns: "utf-16",
    sections_under_titles: "iso8859-2",
    sections_under_one_header: "cp850",
    labels_only_on_their_first_row: "utf-16-le",
    unknown_language: "ascii",
    tables_side_by_side: "ascii",
    ages_in_the_middle: "cp1252",
    wrapped_headers: "ascii",
    rates_under_the_sexes: "ascii",
    actuarial_letters: "ascii",
    suffixed_headers_after_a_row_count: "ascii",
    hombres_and_mujeres: "ascii",
    years_and_sexes_across: "cp1252",
    sex_and_year_in_each_header: "cp1252",
    cyrillic: "cp1251",
    oldest_first: "ascii",
    pages_with_repeated_headers: "ascii",
    commutation_columns: "ascii",
    bare_ages_across: "ascii",
    flat_with_codes_and_labels: "utf-8",
    single_ages_among_bands: "utf-8",
    headers_that_mention_ages: "cp1252",
    ages_as_sections: "cp1252",
    codes_under_a_title_that_speaks_of_age: "ascii",
    long_french_headers: "cp1252",
}
