"""What the header of a column that a schedule or a model does not read suggests that it holds."""

from ltcxl.lexicon.matching import Vocabulary, any_of

# Of a schedule. These give a term as a whole header; the next as any word, as in "Max benefit".
WHOLE_TERMS = Vocabulary(
    {
        "Term or Max duration": "duration, years, period, benefit term, length",
        "Term": "premium term, payment term",
        "Start age": "start, age, entry age",
        "End age": "end, last age, until",
        "Deferred": "defer, delay",
        "Waiting": "wait",
        "the option 'pool', which is not a column": "pool, cap, limit, lifetime maximum",
        "the option 'sex', which is not a column": "sex, gender",
    }
)
PLAIN_TERMS = Vocabulary(
    {
        "Deferred": "deferred, deferral, deferment, elimination",
        "Waiting": "waiting, qualifying",
        "Growth": "growth, escalation, inflation, increase, indexation, indexed, cola",
        "Frequency": "frequency",
        "Timing": "timing",
        "Start age or End age": "age",
        "Term or Max duration": "term, duration",
        "Max duration, or the option 'pool'": "pool, cap, limit, max, maximum",
    }
)
# These suggest one, unless sentences stand under them.
TERMS = Vocabulary(
    {
        "a term that ltcxl does not have": "*guarant*, *garanti*, *garanz*, garancia, *gwaranc*,"
        "*zaruk*, *takuu*, *гарант*, *保証*, *保证*, *보증*, *εγγυη*, certain, bonus, surrender,"
        "rachat, *ruckkauf*, riscatto, rescate, resgate, *afkoop*, *wykup*, nonforfeiture,"
        "restoration, reinstatement, linked, linking, retroactive, backdated, deductible,"
        "excess, offset, compound, compounding, *selbstbehalt*, *eigenanteil*",
        "Deferred or Waiting": "*karenz*, *karenc*, *karens*, *carenc*, *carenz*, *franchis*,"
        "*franchig*, *franqui*, *wartezeit*, *aufschub*, attente, attesa, espera, delai,"
        "differe, differimento, *diferi*, *wachttijd*, *eigenrisico*, *oczekiw*, *odrocz*,"
        "*cekac*, *odklad*, *vantetid*, *ventetid*, *omavastuu*, *varakoz*, asteptare, bekleme,"
        "*ожидан*, *франшиз*, *отсроч*, *αναμονη*, *免責*, *免责*, *待機*, *待期*, *等待*,"
        "*대기*, *면책*",
        "Term or Max duration": "*period*, *periood*, *dauer*, *laufzeit*, duree, durata,"
        "duracion, duracao, plazo, prazo, *looptijd*, duur, uitkeringsduur, okres, czas, doba,"
        "trvani, *varighet*, *varighed*, *loptid*, kesto, *tartam*, sure, *срок*, *период*,"
        "*термін*, *διαρκεια*, *期間*, *期间*, *期限*, *기간*, expiry, expires, cease, ceases",
        "Growth": "*dynamik*, *dynamis*, *steigerung*, *revalori*, *rivaluta*, *indexa*,"
        "*indexe*, *indexi*, *indicizz*, *indeks*, *inflat*, *inflaz*, *inflac*, *waloryz*,"
        "*valoriz*, crescimento, crecimiento, croissance, *stijging*, wzrost, *индекс*,"
        "*инфляц*, *逓増*, *増加*, *증가*, cpi, rpi, uplift",
        "Frequency": "*zahlweise*, zahlungsart, *zahlungsweise*, *frequen*, *frecuen*,"
        "*frekven*, fractionnement, frazionamento, *czestotliw*, *частот*, *頻度*, *回数*",
        "Start age or End age": "alter, endalter, beginnalter, hochstalter, eta, edad, idade,"
        "*leeftijd*, wiek, vek, alder, ika, eletkor, varsta, yas, *возраст*, вік, ηλικια,"
        "*年齢*, *年龄*, *연령*, 나이",
        "Waiver after": "waiver, waived, wop, *befreiung*, *exoner*, esonero, exencion, isencao,"
        "*vrijstelling*, *zwolnien*, *освобожд*, *免除*, *면제*",
        "the option 'pool'": "plafond, massimale, *hochst*, *obergrenze*, tope, limite, maximo,"
        "*лимит*, *限度*, *上限*, *한도*",
        "Type or From": "trigger",
        "the option 'class' or 'sex'": "smoker, sexe, sexo, sesso, geschlecht, geslacht, plec,"
        "пол, *性別*",
    }
)
# These suggest one only over numbers, or over yes and no.
NUMERIC_TERMS = Vocabulary(
    {
        "a factor of Amount": "*factor*, *faktor*, facteur, fattore, fator, *coeffic*,"
        "wspolczynnik, коэффициент, multiplier, multiple, *percent*, pct, *pourcent*, *prozent*,"
        "*porcent*, *procent*, *процент*, share, proportion, quote, quota, *anteil*, rate, taux,"
        "tasso, tasa, taxa, satz, *率*, coinsurance, copay, copayment, salvage, usage, util,"
        "*utilis*, *utiliz*, probability, units, weight, quotite, leistungssatz, loading, load,"
        "discount, *zuschlag*, *rabatt*, chargement, reduction, minimum, floor",
        "a row of its own": "*commission*, *provision*, fee, fees, charge, charges, tax, refund",
        "Term or Max duration": "days, weeks, months, years, payments, instalments,"
        "installments, bp",
        "Deferred": "elim",
        "Growth": "bio",
        "a switch for the row": "include, included, active, enabled, use, apply, applies,selected",
    }
)
PLANS = any_of(
    "product, variant, option, tier, package, tariff, scheme, class, tarif, variante, formule,"
    "produit, produkt, prodotto, producto, produto, piano, plano, pakket, wariant, pakiet,"
    "тариф, план, プラン, 플랜"
)
LABELS = any_of(
    "id, no, nr, number, code, ref, reference, row, line, item, order, account, version, note,"
    "notes, comment, comments, source, description, clause, section, page, updated, checked,"
    "reviewed, modified, created, approved, bemerkung, bemerkungen, anmerkung, kommentar,"
    "quelle, commentaire, commentaires, remarque, remarques"
)
NOTES = any_of("note$, notes$, comment$, comments$, source$, code$, id$")
SWITCHES = any_of("yes, no, y, n, true, false, x, ja, nein, oui, non, si, tak, nie")
# How and when a payment is made, in languages that a schedule does not read.
MANNERS = Vocabulary(
    {
        "Frequency": "monatlich, jährlich, vierteljährlich, halbjährlich, einmalig, mensuel,"
        "mensuelle, mensuels, mensuelles, annuel, annuelle, annuels, annuelles, trimestriel,"
        "trimestrielle, semestriel, semestrielle, mensile, annuale, mensual, anual, trimestral,"
        "trimestrale, maandelijks, jaarlijks",
        "Timing": "vorschüssig, nachschüssig, terme échu, à terme échu, terme à échoir,"
        "à terme à échoir, d'avance, anticipata, anticipato, posticipata, posticipato",
        "Per": "pro/je tag/monat/jahr, par jour/mois/an, täglich, journalier, journalière",
    }
)

# Of a model.
MOVES = any_of(
    "*laps*, *surrender*, *withdraw*, *persistency*, *cancel*, *decrement*, *incidence*,"
    "*inception*, *morbid*, *disab*, *recover*, *terminat*, *transition*, *transfer*,"
    "*continuance*, *paid up*, pup, *drop out*, *exit*, *taux d entrée*, *claim rate*,"
    "*claim freq*, w, wx, ix, rx, *storno*, *rückkauf*, *kündig*, *inzidenz*, *invalid*,"
    "*reaktiv*, *pflegefall*, *eintrittsw*, *übergang*, *ausscheide*, *rachat*, *chute*,"
    "*résili*, *dépendance*, *guérison*, *maintien*, *rétabliss*, *riscatt*, *decadenz*,"
    "*abbandon*, *incidenz*, *guarigion*, *autosuffic*, *rescate*, *caída*, *caducidad*,"
    "*anulaci*, *incidencia*, *dependencia*, *recupera*, *resgate*, *royement*, *afkoop*,"
    "verval*, *incidentie*, *herstel*, *revalid*, *arbeidsongeschikt*, *rezygnac*, *wykup*,"
    "*zachorowa*, *zapadalno*, *inwalid*, *niesamodziel*, *wyzdrow*, *odkup*, *uzdraven*,"
    "*annullat*, *återköp*, *genkøb*, *gjenkjøp*, *avgang*, *afgang*, *insjukn*, *uførhet*,"
    "*raukea*, *takaisinosto*, *törlés*, *rokkant*, *расторж*, *инвалид*, *заболева*,"
    "*выздоров*, *ακύρωσ*, *εξαγορ*, *αναπηρ*, *解約*, *失効*, *発生率*, *退保*, *失效*,"
    "*发生率*, *해지*"
)
DEATHS = any_of(
    "*mortal*, *death*, *dying*, dead*, q, qx*, *sterb*, tod*, *décès*, morte*, *muerte*,"
    "*fallecim*, *óbito*, *sterft*, *overlijd*, *umieral*, *zgon*, *śmier*, *úmrt*, *dödlig*,"
    "*dødel*, *kuol*, *halál*, *halandó*, *смерт*, *θνησ*, *θανάτ*, *死亡*, *사망*"
)
ADJUSTMENTS = any_of(
    "*factor*, *multipl*, *loading*, *selection*, *improvement*, *adjust*, *faktor*, *zuschlag*,"
    "*selektion*, *verbesserung*, *facteur*, *abattement*, *majoration*, *amélioration*,"
    "*fattore*, *miglioramento*, *mejora*, fator*, *opslag*, *mnożnik*, *współczynnik*,"
    "*koeficient*, *kerroin*, *szorzó*, *коэффициент*, *συντελεστ*, *係数*, *系数*"
)
# Money and counts, whatever else the header says: "Discount factor", "Deaths".
UNRELATED = any_of(
    "*discount*, *interest*, *annuity*, *premium*, *benefit*, *cost*, *expense*, *inflation*,"
    "*commission*, *reserve*, *prevalence*, *exposure*, *exposed*, *number*, *count*, value*,"
    "*charge*, *zins*, *diskont*, *barwert*, *prämie*, *actualis*, prime*, *descuento*, *crude*,"
    "raw, *observed*, *check*, *survival factor*, roh*, brut*"
)
RATES = any_of(
    "*rate*, prob*, *quote*, *wahrsch*, *taux*, *tass*, *tasa*, *taxa*, *kans*, *percent*,"
    "*stopa*, *率*"
)
