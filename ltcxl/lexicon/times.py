"""The words for lengths of time, for periods and for months."""

from ltcxl.lexicon.matching import Vocabulary, any_of

PERIODS_IN_A_YEAR = Vocabulary(
    {
        1.0: "y, yr, yrs, year, years",
        4.0: "quarter, quarters",
        12.0: "m, mo, mos, mth, mths, month, months",
        365.25 / 7: "w, wk, wks, week, weeks",
        365.25: "d, day, days",
    }
)
PERIOD_WORDS = Vocabulary(
    {
        1.0: "per year, a year, yearly, annual, annually, per annum, pa, jährlich, pro jahr,"
        "annuel, annuelle, annuels, par an, anual, annuo, annuale, per jaar, roczne",
        2.0: "per half year, half-yearly, semi-annual",
        4.0: "per quarter, quarterly, vierteljährlich, trimestriel, trimestrielle,"
        "trimestral, trimestrale",
        12.0: "per month, a month, monthly, per mth, per mo, pm, pcm, monatlich, pro monat,"
        "je monat, mtl, mensuel, mensuelle, mensuels, mensuelles,"
        "par mois, mensual, mensal, mensile, per maand, maandelijks, miesięczne",
        365.25 / 7: "per week, a week, weekly, wöchentlich, pro woche, hebdomadaire, semanal",
        365.25: "per day, daily",
    }
)
MONTHS = Vocabulary(
    {
        1: "jan, january, januar, jänner, janv, janvier, gen, gennaio, ene, enero, janeiro,"
        "januari, sty, stycznia, янв, января",
        2: "feb, february, februar, fév, févr, février, febbraio, febrero, fevereiro, februari,"
        "lut, lutego, фев, февраля",
        3: "mar, march, märz, mrz, mars, marzo, março, mrt, maart, marts, marca, мар, марта",
        4: "apr, april, avr, avril, aprile, abr, abril, kwi, kwietnia, апр, апреля",
        5: "may, mai, mag, maggio, mayo, maio, mei, maj, maja, май, мая",
        6: "jun, june, juni, juin, giu, giugno, junio, junho, cze, czerwca, июн, июня",
        7: "jul, july, juli, juil, juillet, lug, luglio, julio, julho, lip, lipca, июл, июля",
        8: "aug, august, août, ago, agosto, augustus, augusti, sie, sierpnia, авг, августа",
        9: "sep, sept, september, septembre, set, settembre, septiembre, setembro, wrz, września,"
        "сен, сентября",
        10: "oct, october, okt, oktober, octobre, ott, ottobre, octubre, out, outubro, paź,"
        "października, окт, октября",
        11: "nov, november, novembre, noviembre, novembro, lis, listopada, ноя, ноября",
        12: "dec, december, dez, dezember, décembre, dic, dicembre, diciembre, dezembro, des,"
        "desember, gru, grudnia, дек, декабря",
    }
)
DATE_FILLERS = any_of(
    "st, nd, rd, th, er, of, de, del, r, г, monday, tuesday, wednesday, thursday, friday,"
    "saturday, sunday, mon, tue, wed, thu, fri, sat, sun"
)
NO_LIMIT = any_of(
    "life, lifetime, lifelong, life pay, for life, whole life, whole of life, unlimited, no limit,"
    "none"
)
PUBLISHED_UNITS = Vocabulary(
    {
        "day": "day, days, jour, jours, tag, tage",
        "week": "week, weeks, weekly, semaine, semaines, woche, wochen, semana, semanas, settimane",
        "month": "month, months, monthly, mois, mensuel, mensuelle, monat, monate, monaten, mes,"
        "meses, mese, mesi, maand, maanden, pflegemonat",
        "quarter": "quarter, quarters, quarterly, trimestre, trimestres, quartal",
        "year": "year, years, yr, an, ans, année, années, jahr, jahre, jahren, año, años, anno,"
        "anni, jaar, versicherungsjahr, polisjaar, pflegejahr",
    }
)
TIME_UNITS = PERIODS_IN_A_YEAR | Vocabulary(
    {
        1.0: "an, ans, jahr, jahre, anno, anni, ano, anos, jaar, rok, lat, lata, let, år, év, год,"
        "года, лет, 年, 년",
        12.0: "monat, monate, monaten, mois, mes, meses, mesi, maanden, miesiące, miesięcy, měsíců,"
        "månader, måneder, hónap, месяцев, месяца, ヶ月, か月, 个月, 개월",
        365.25 / 7: "woche, wochen, semaine, semaines, semanas, settimane, weken, tygodni,"
        "tygodnie, 週",
        365.25: "tag, tage, tagen, jour, jours, días, giorni, dagen, dni, dnů, dagar, dager, dage,"
        "nap, дней, 日, 일",
    }
)
