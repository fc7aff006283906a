"""What planners call their columns and activities, in English, German, French and Spanish."""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import product

from mobdsp.io.headers import plain
from mobdsp.runtime.errors import InputError, unknown


def _joined(*parts: str) -> str:
    """Each way to put one word of each part in a row; `_` stands for no word."""
    return " ".join("".join(words).replace("_", "") for words in product(*map(str.split, parts)))


def _numbered(words: str) -> str:
    after = _joined(words, "_ id no nr number nummer num code")
    return f"{after} {_joined('n no num numero code id', '_ de du del', words)}"


_PLACE = "location place point stop station terminal terminus position"
_ORT = "ort haltestelle hst punkt"
_LIEU = "lieu arret terminus lugar parada punto"
_OF = "_ de d"

TOUR = (
    "tourid block blockid bus",
    _numbered("tour block umlauf vehicleblock busblock runningboard carworking bloc bloque"),
    _numbered("voiture servicevoiture sv coche kurs wagenumlauf fahrzeugumlauf"),
    _numbered("bus vehicle fahrzeug wagen vehicule vehiculo autobus"),
)
START = (
    "starttime departure departuretime departs",
    "dep deptime depart departtime begin begintime fromtime timefrom leave leaves abfahrt ab abf "
    "abfahrtszeit abfahrtzeit startzeit beginn anfang debut salida inicio "
    + _joined("heure hora h", _OF, "depart debut salida inicio"),
    "from von de desde",
)
END = (
    "endtime arrival arrivaltime arrives",
    "arr arrtime arrive arrivetime finish finishtime totime timeto ankunft an ank ankunftszeit "
    "ankunftzeit endzeit ende arrivee fin llegada "
    + _joined("heure hora h", _OF, "arrivee fin llegada"),
    "to until bis a hasta",
)
FROM = (
    "from fromposition fromstop fromstopid origin startpos startposition",
    "von origine origen de desde "
    + _joined("from start departure origin", _PLACE, "_ name")
    + f" {_joined('von start anfangs abfahrts abfahrt', _ORT)} "
    + _joined(_LIEU, _OF, "depart debut origine salida inicio origen"),
    _joined("from start departure origin", _PLACE, "id code"),
    "start departure depart ab salida inicio",
)
TO = (
    "to toposition tostop tostopid destination endpos endposition",
    "nach ziel destino vers a hasta dest "
    + _joined("to end arrival destination finish", _PLACE, "_ name")
    + f" {_joined('nach bis ziel end ankunfts ankunft', _ORT)} "
    + _joined(_LIEU, _OF, "arrivee fin destination llegada destino"),
    _joined("to end arrival destination finish", _PLACE, "id code"),
    "end arrival finish arrivee an bis ende llegada fin",
)
TRIP = tuple(_numbered("trip journey fahrt course viaje expedicion").split())
DUTY = (
    _numbered("duty"),
    _numbered("run dienst shift turno serviceagent"),
    "dutyname runname dienstname schicht",
    _numbered("driver fahrer conducteur conductor"),
    "service servicio nservice noservice nservicio noservicio",
)
ACTIVITY = (
    *("activitytype", "eventtype", "tatigkeit", "taetigkeit", "aktivitat", "activite", "actividad"),
    *("triptype", "fahrtart", "fahrttyp", "typedecourse", "tipodeviaje", "event", "task", "type"),
    *("kind", "art", "typ", "nature", "tipo", "category"),
)
DAYS = frozenset(
    _joined(
        "date day days daytype weekday servicedate serviceday operatingday operatingdays datum tag "
        "tagesart tagtyp wochentag betriebstag verkehrstag verkehrstage jour jours typedejour "
        "fecha dia dias tipodedia"
    ).split()
)

_EMPTY_MOVE = re.compile(
    "leg|driving|dead(head|run)|pull(in|out)|leerfahrt|(aus|ein)(ruck)?fahrt|hlp|hautlepied"
    "|(en)?vacio"
)
_NO_DRIVING = re.compile(
    "(un)?(paid)?(meal|lunch|rest|split)?(break|rest)|meal|lunch|split|lay(over|up)|recovery|idle"
    "|idling|wait(ing)?|stand(ing|by)?|dwell|park(ed|ing)|(re|depot|opportunity)?charg(e|ing)"
    "|(re)?fuel+(ing)?|clean(ing)?|wash(ing)?|maintenance|sign(on|off|in|out)|(start|end)work"
    "|(ruhe|lade|mittags|essens)?pause|wende|warten?|(auf|nach)?lad(en|ung|evorgang)"
    "|tanken|reinigung|wartung|abstell(en|ung)|bereitschaft"
    "|battement|attente|repos|coupure|stationnement|nettoyage|regulation|(prise|fin)deservice"
    "|espera|descanso|pausa|(re)?carga|regulacion|repostaje|limpieza|estacion(ado|amiento)"
    "|walk(ing)?|fussweg|mitfahrt|apie"
)
_CANCELLED = re.compile("cancel+ed|entfallt|ausfall|annulee?|(cancel|anul)ad[ao]")
_COLUMNS = (
    *("tour", "start", "end", "from", "to", "trip_id", "activity", "drive", "line"),
    *("vehicle_type", "duty", "leg", "locked", "minutes", "depot", "route"),
)
_SAME = {"startpos": "from", "endpos": "to", "trip": "trip_id", "block": "tour"}


@lru_cache(4096)
def is_no_driving(activity: str) -> bool:
    """Whether an activity, such as `Bus idle` or `Charging at depot`, needs nobody at the wheel."""
    what = re.split(r" (?:at|in|im|am|au|en) ", activity.casefold())[0]
    word = re.sub(r"^(bus|vehicle|battery|driver)|(time|zeit|\d+(min)?)$", "", plain(what))
    return bool(_NO_DRIVING.fullmatch(word))


def is_cancelled(remark: str) -> bool:
    return bool(_CANCELLED.fullmatch(plain(remark)))


def may_be_empty_move(activity: str) -> bool:
    """Whether a row with this activity and no trip is the driving of an empty bus."""
    return bool(_EMPTY_MOVE.fullmatch(plain(activity)))


def checked_columns(columns: Mapping[str, str] | None) -> dict[str, str]:
    """A user's own headers, by our names of the columns."""
    if not isinstance(columns, Mapping | None):
        raise InputError("columns must map names to headers, such as {'tour': 'Wagen'}.")
    known, checked = {plain(name): name for name in _COLUMNS} | _SAME, dict[str, str]()
    for given, header in (columns or {}).items():
        if (name := known.get(plain(str(given)))) is None:
            raise unknown("column", given, _COLUMNS)
        if name in checked:
            raise InputError(f"the column {name} is given twice.")
        checked[name] = str(header)
    return checked
