"""The words that open a total, a note or a trailer record."""

from ltcxl.lexicon.matching import any_of

TOTALS = any_of("total, totals, subtotal, grand total, sum, average, summe, gesamt, totale, razem")
# These could also be a policy's id, such as Max, so they count only in tables of other things.
SUMMARIES = TOTALS | any_of(
    "grand, sums, mean, check, checksum, min, max, minimum, maximum, count, insgesamt,"
    "somme, totaal, suma, ogółem, celkem, summa, итого, всего, 合計, σ"
)
ASIDES = any_of(
    "note, notes, comment, comments, remark, remarks, source, date, time, team, form, page"
)
PLAIN_TRAILERS = any_of("trailer, trailer record, trl, trlr, eof")
TRAILERS = any_of(
    "^trailer*, ^trl$, ^trlr$, ^tlr$, ^eof$, ^end$, ^end of, ^footer, ^endesatz, record/row count,"
    "^records$, ^rows$, total records/rows, number of records/rows, control total,"
    "rows affected/selected"
)
