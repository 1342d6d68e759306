"""The words that people put in headers and cells."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache

# A header may say outright what a column is. `pc.write` does so where a name would mislead.
OCCASION_PREFIX = "occasion:"
ANIMAL_PREFIX = "animal:"
BY_OCCASION_PREFIX = "occasion_"


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


ANIMALS = _words(
    "tag animal individual indiv ind ring band pit pittag eartag chip microchip transponder "
    "patient person subject case bird fish mouse specimen tier individu individuo bague marque "
    "marke anilla"
)
TAG = (
    ANIMALS - {"case", "bird", "fish", "mouse", "band", "ring", "chip", "transponder"}
    | _words("id identifier identity uid tags markid")
    | {word + end for word in ANIMALS for end in ("id", "no", "nr", "num", "number", "code")}
    | {start + word for word in ANIMALS for start in ("id", "no")}
)
# These name the animal in some files and describe it in others.
PERHAPS_TAG = ANIMALS | _words("name code mark label no nr number num nom nummer numero record")
ROW_NAMES = re.compile(r"|unnamed\d+|x|index|row|rows|rownames?|rowid|rownumber|obs")
HISTORY = _words(
    "ch history histories capturehistory capturehistories encounterhistory detectionhistory "
    "caphist capthist enchist eh hist historique"
)
FREQUENCY = _words("freq frequency frequencies freqs frequence frecuencia haufigkeit")
_COUNTED = _words("animals individuals cases patients people persons birds individus")
COUNT = (
    FREQUENCY
    | _COUNTED
    | _words("count counts cnt n number num nb nind effectif anzahl nombre aantal antal")
    | {
        start + word
        for word in _COUNTED
        for start in ("n", "no", "nb", "num", "number", "noof", "numberof")
    }
)
TOTAL = _words(
    "total totals totaal totale totaux totales grandtotal sum sums summe somme suma gesamt "
    "totalcaptures totalcaught timescaught captures ncaptures ncaps rowsum rowtotal"
)
LOST = _words("lost loss losses lostoncapture lossoncapture notreleased")
STATE = _words("state states stratum strata etat estado")
# A yes in one of these columns, or a no in one of the next, means that the animal died in hand.
DEAD = _words(
    "dead died death deaths mortality mort morte trapdeath trapmortality deadintrap diedintrap "
    "founddead isdead killed euthanised euthanized deceased removed muerto doa"
)
SURVIVED = _words("alive released releasedalive isalive")
FATE = _words("fate status condition outcome disposition")
SPECIES = _words(
    "species sp spp taxon taxa taxonid speciesid speciescode speciesname spcode sppcode "
    "scientificname commonname espece especie art soort specie spec"
)
LISTS = _words("list source register registry")
CAPTURE = _words(
    "caught captured capture detected detection det seen observed sighted present presence "
    "encountered y value"
)
DATE = _words(
    "date dates datum fecha data datetime timestamp capturedate datecaught datecaptured "
    "trapdate surveydate sampledate eventdate dateofcapture"
)
PERIODS = _words(
    "occasion occ night day visit session survey sample week month year period round pass event "
    "list source time trapnight trapday season nuit jour nacht noche dia morning evening sesion "
    "ocasion jahr annee primary secondary"
)
WHEN = DATE | {word + end for word in PERIODS for end in ("", "id", "no", "number", "name")}
OCCASION_STEMS = PERIODS | _words(
    "y ch capture cap capt caught trap det detection seen enc encounter obs yr tag register"
)
SHORT_OCCASION_STEMS = _words("c t x v h s o d n j p l w")
# Covariates' names, and among them those that keep that sense at the start of a longer name.
_TRAITS = _words(
    "sex sexe sexo geschlecht gender male female age ageclass adult juvenile juv young subadult "
    "yearling mature immature stage weight wt mass length size fat condition breeding breeder "
    "pregnant lactating reproductive gravid group treated species plant planted plants decoy "
    "collar collared radio effort infected diseased injured smoker smoking vaccinated morph colour "
    "color temp temperature rain weather cov covariate poids gewicht peso notes note comment "
    "comments geslacht sesso mannchen weibchen femelle macho hembra adulte adulto edad"
)
# These also name occasions or lists: site1, site2, ...; recapture1, ...; a register of deaths.
TWO_SIDED = _words("site plot grid area region recapture recap recaptured marked treatment death")
COVARIATE = (
    _TRAITS
    | TWO_SIDED
    | _words(
        "control habitat tagged infection disease urban rural dead died alive removed released "
        "resident transient status new married employed homeless migrant ethnicity"
    )
)
_MORE_TIMES = _words("yr primaryperiod secondaryperiod trappingperiod samplingperiod")
_SORTS = _words(
    "sex sexe sexo geschlecht gender age ageclass stage morph colour color adult juvenile male "
    "female breeding"
)
_TOTAL_LABEL = re.compile(r"\b(?:sub[ -]?)?tota(?:l|ls|al|le|ux)\b|^(?:zwischen)?sum(?:me)?\b")
# In place of a tag, these say that there is none, and the next that it was not written down.
UNMARKED = _words("unmarked untagged unknown unbanded unringed notag none ? 0?") | {"no tag"}
UNWRITTEN = _words('new ditto " 〃')


class Mark(IntEnum):
    """What one cell of an occasion's column says."""

    NO = 0
    YES = 1
    LOSS = 2
    TICK = 3
    CROSS = 4
    BLANK = 5
    DOT = 6
    DASH = 7
    MISSING = 8
    OTHER = 9


CAUGHT = (Mark.YES, Mark.LOSS, Mark.TICK, Mark.CROSS)
FILLERS = (Mark.BLANK, Mark.DOT, Mark.DASH, Mark.MISSING)
MISSING = _words("na n/a n.a. nan null <na> #n/a nat")
ERRORS = _words("#div/0! #value! #ref! #num! #name?")
_SPELLINGS = {
    Mark.NO: "no n false f non nein nee nej nao faux falsch falso onwaar o absent missed ☐ ○ "
    "нет 否 nie ei ne nem falskt unchecked negative neg",
    Mark.YES: "yes y true t oui ja j si sim vrai wahr verdadero vero waar caught captured seen "
    "present detected + * • ● да 是 tak kylla ano igen sant checked positive pos trapped",
    Mark.TICK: "✓ ✔ ✅ √ ☑ 🗸",
    Mark.CROSS: "x × ✗ ✘ ✕ ❌ ☒ х",
    Mark.DOT: ".",
    Mark.DASH: "- -- – — −",
    Mark.MISSING: " ".join(MISSING),
}
_MARKS = {word: mark for mark, words in _SPELLINGS.items() for word in words.split()}
_ZERO_OR_ONE = re.compile(r"-?0(?:[.,]0+)?(?:e[+-]?\d+)?|(1)(?:[.,]0+)?(?:e[+-]?0+)?")


def folded(text: str) -> str:
    """Without case, accents or full-width forms."""
    if text.isascii():
        return text.lower().strip()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(one for one in letters if unicodedata.category(one) not in ("Mn", "Cf")).strip()


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A column's name, reduced so that "Tag ID", "tag_id" and "Tag-ID (left)" are the same."""
    if name.startswith(ANIMAL_PREFIX):
        return name  # "animal:id" is a covariate, and no "Animal ID"
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=.)[(\[][^()\[\]\d]{0,40}[)\]]$", "", folded(name)))


@lru_cache(maxsize=4096)
def mark_of(text: str) -> Mark:
    word = folded(text).removeprefix("'")
    if word.startswith("not ") and _MARKS.get(word[4:]) == Mark.YES:
        return Mark.NO
    if digit := _ZERO_OR_ONE.fullmatch(word):
        return Mark.YES if digit[1] else Mark.NO
    return _MARKS.get(word, Mark.OTHER) if word else Mark.BLANK


def describes_animal(name: str) -> bool:
    """Whether a name such as sex, is_adult or "Sex (1 = male)" is plainly a covariate's."""
    words = re.findall(r"[a-z]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    if key(name) in TOTAL or words[:1] in (["is"], ["has"]):
        return True
    return key(name) in COVARIATE or (bool(words) and words[0] in _TRAITS)


def is_trait(name: str) -> bool:
    """Whether a column sorts the animals, and says nothing of where or when people looked."""
    return names_species(name) or key(name) in _SORTS


def names_species(name: str) -> bool:
    return key(name.removeprefix(ANIMAL_PREFIX)) in SPECIES


def labels_total(text: str) -> bool:
    """Such as "Subtotal", "Grid A total" or "Sum"."""
    return _TOTAL_LABEL.search(folded(text)) is not None


def names_time(name: str) -> bool:
    last_word = re.findall(r"[a-z]+|[0-9]+", folded(name))[-1:]
    return (
        key(name) in WHEN
        or last_word in (["occasion"], ["session"], ["night"], ["visit"])
        or key(name) in _MORE_TIMES
    )
