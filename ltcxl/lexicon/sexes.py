"""The words for men, for women and for both."""

from typing import Literal

from ltcxl.lexicon.matching import Vocabulary, any_of

SEX_WORDS: Vocabulary[Literal["M", "F"]] = Vocabulary(
    {
        "M": "male, males, man, men, masculine, boys, homme, hommes, masculin, männlich, maennlich,"
        "männliches, männlichen, männliche, männer, maenner,"
        " mann, maschi, maschio, maschile, uomo, uomini, hombre, hombres, varón,"
        "varones, masculino, homem, homens, mannen, mannelijk, mężczyzna, mężczyźni, mężczyzn,"
        "męska, muž, muži, moški, muškarci, mænd, menn, miehet, mies, férfi, férfiak, bărbați,"
        "mehed, vīrieši, vyrai, karlar, erkek, άνδρες, άρρενες, мужчины, мужской, муж, мъже,"
        "чоловіки, 男, 男性, 남자",
        "F": "female, females, woman, women, feminine, girls, femme, femmes, féminin, weiblich,"
        "weibliches, weiblichen, weibliche,"
        " frau, frauen, femmina, femmine, femminile, donna, donne, mujer, mujeres, femenino,"
        "feminino, mulher, mulheres, vrouw, vrouwen, vrouwelijk, kobieta, kobiety, kobiet, żeńska,"
        "žena, ženy, ženske, žene, kvinna, kvinnor, kvinder, kvinner, kvinne, naiset, nainen, nő,"
        "nők, femei, naised, sievietes, moterys, konur, kadın, γυναίκες, θήλεις, женщины, женский,"
        "жен, жени, жінки, 女, 女性, 여자",
    }
)
SEX_CODES: Vocabulary[Literal["M", "F"]] = Vocabulary({"M": "m, h, 1, м", "F": "f, w, k, v, 2, ж"})
BOTH_SEXES = any_of(
    "both, both sexes, all, total, unisex, persons, all persons, u, t, ensemble,"
    "les deux sexes, insgesamt, gesamt, zusammen, totale, maschi e femmine, ambos sexos,"
    "ambos os sexos, hm, totaal, totaal mannen en vrouwen, mannen en vrouwen, ogółem, razem,"
    "celkem, spolu, totalt, båda könen, begge kjønn, i alt, yhteensä, együtt, оба пола"
)
