"""The policy's terms: those chosen at issue on the Run sheet, and the plans on the Schedule."""

from ltcxl.examples.builder.book import Entry, ExampleBook, Label, Setting
from ltcxl.examples.common import Terms, policy_settings, schedule_of_terms
from ltcxl.reports.formats import GENERAL, WHOLE, WHOLE_PERCENT

PLANS = ("Basic", "Full", "Hybrid")
# The options that follow the Run sheet in every formula, as a formula's text.
POOL = '"pool="&pool&"; pool growth="&pool_growth'
TERMS = (
    '"Daily benefit="&daily_benefit&"; EP="&elimination&"; Benefit days="&benefit_days'
    f'&"; Inflation="&inflation&"; "&{POOL}'
)


def settings(book: ExampleBook) -> None:
    policy_settings(book, 60, 0.04, "Active")
    classes = "Preferred or Standard, and Married or Single."
    pool = "The most that is paid for care in a lifetime."
    book.settings(
        "The life and the cover",
        [
            Setting("Sex", "F", "M or F.", name="sex"),
            Setting("Class", "Standard+Married", classes, name="class"),
            Setting("Plan", "Full", "Basic, Full or Hybrid.", name="plan"),
            Setting("Daily benefit", 150, "The most paid for a day.", WHOLE, "daily_benefit"),
            Setting("EP", 90, "The elimination period, in days.", name="elimination"),
            Setting("Benefit days", 1095, "Three years at the full rate.", WHOLE, "benefit_days"),
            Setting("Inflation", 0.03, "Compound, a year.", WHOLE_PERCENT, "inflation"),
            Setting("Pool", "[Daily benefit] * [Benefit days]", pool, name="pool"),
            Setting("Pool growth", "[Inflation]", "Of what is left.", name="pool_growth"),
        ],
        name="options",
    )


def schedule(book: ExampleBook) -> None:
    sheet = book.sheet("Schedule", "Schedule", "Benefits, premiums and expenses, in dollars.")
    sheet.note(
        "A [Name] is a value from the Run sheet, a policy's own column, or the table below. A row "
        "with no Plan belongs to all. Basic pays home care at half the daily benefit. Hybrid is "
        "paid for in ten years, and adds a death benefit and a surrender value."
    )
    care = Terms(Type="annuity", Amount="[Daily benefit]", Per="day", Frequency="monthly")
    care |= Terms(Deferred="[EP] days", Growth="[Inflation]")
    home = care | Terms(Name="Home care", State="Home care")
    premium = Terms(Name="Premiums", Type="premium", State="Active", Frequency="monthly")
    premium["Waiver after"] = "[EP] days"
    hybrid, expense = Terms(Plan="Hybrid", Frequency="monthly"), Terms(Type="expense")
    in_care = "Home care + Facility"
    lines = [
        Terms(care, Name="Facility care", State="Facility", Utilisation=0.9),
        Terms(home, Plan="Full + Hybrid", Utilisation=0.6),
        Terms(home, Plan="Basic", Amount="50% * [Daily benefit]", Utilisation=0.9),
        Terms(premium, Plan="Basic + Full"),
        Terms(premium, Plan="Hybrid", Term=10),
        Terms(hybrid, Name="Death benefit", Type="lump sum", State="Dead", Amount=0.25, Of="pool"),
        Terms(hybrid, Name="Surrender", Type="refund", State="Lapsed", Amount="[Surrender value]"),
        Terms(expense, Name="Underwriting", State="Active", Amount=400, Frequency="once"),
        Terms(expense, Name="Administration", State=f"Active + {in_care}", Amount=60, Growth=0.02)
        | Terms(Frequency="yearly"),
        Terms(expense, Name="First commission", Amount=0.5, Of="premium", Term=1),
        Terms(expense, Name="Commission, tax", Amount=0.1, Of="premium"),
        Terms(expense, Name="Claim handling", State=in_care, Amount=0.04, Of="benefit"),
    ]
    header = ["Name", "Plan", "Type", "State", "Amount", "Of", "Per", "Frequency", "Utilisation"]
    schedule_of_terms(sheet, [*header, "Deferred", "Growth", "Waiver after", "Term"], lines)
    sheet.heading("Hybrid: the share of premiums returned on surrender")
    scale = [("1-3", 0.3), ("4-6", 0.5), ("7-10", 0.7), ("11+", 0.8)]
    rows: list[list[Entry]] = [[Label(years), share] for years, share in scale]
    sheet.table(["Policy year", "Surrender value"], rows, [GENERAL, WHOLE_PERCENT])
