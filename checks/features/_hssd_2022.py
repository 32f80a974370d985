"""The attribute rules of NOAA's HSSD 2022, as QC Tools 3.11.4 applies them.

Another edition is another table like `RULES`.
"""

from checks.features._conditions import (
    Above,
    Class,
    Contains,
    Filled,
    Has,
    Numeric,
    Shaped,
    Unknown,
    equals,
    is_a,
)
from checks.features._requirements import (
    BelowHighWater,
    ImagesExist,
    ImagesListedOnce,
    ImagesNamed,
    ImagesOfItsOwn,
    ListsAnImage,
    Never,
    NoCommaInImages,
    NoEarlierTwin,
    NoLonger,
    NoMoreItems,
    Paired,
    SourceDate,
    SourceIndication,
    WaterLevelFits,
)
from checks.features._rule import AttributeRule as Rule

EDITION = "HSSD 2022"

ALL = Class(prefixes=("",))
NEW = equals("descrp", 1, 2) & ~Class(prefixes=("$",))
DANGER = NEW & is_a("WRECKS UWTROC OBSTRN") & Shaped("point") & Numeric("VALSOU")

_ASSIGNED = equals("asgnmt", 2)
_EXEMPT = equals("TECSOU", 1, 7, 10)  # echo sounder, laser and photogrammetry need no QUASOU
_WITH_DEPTH = NEW & Has("VALSOU")
_WITH_LEVEL = _WITH_DEPTH & Numeric("VALSOU") & Filled("WATLEV")
_FOUL = NEW & is_a("OBSTRN") & equals("CATOBS", 6)
_GROUND = NEW & is_a("OBSTRN") & equals("CATOBS", 7)
_IS_SOLID = is_a("WRECKS") | is_a("OBSTRN") & ~equals("CATOBS", 6, 7)
_SOUNDED = _WITH_DEPTH & is_a("WRECKS OBSTRN UWTROC")
_UNSOUNDED = NEW & ~Has("VALSOU") & (is_a("UWTROC") | _IS_SOLID & ~Has("HEIGHT"))
_DRY = NEW & is_a("WRECKS OBSTRN") & Has("HEIGHT")
_SEABED = NEW & is_a("SBDARE")
_SAMPLE = _SEABED & Shaped("point")
_PERMITTED = (
    is_a("BRIDGE CBLARE CBLOHD CBLSUB DMPGRD DRGARE FAIRWY LOGPON PIPARE PIPOHD PIPSOL")
    | is_a("OBSTRN") & equals("CATOBS", 5)
    | is_a("MORFAC") & equals("CATMOR", 7)
)

_QUASOU_BY_TECSOU = {2: (9,), 3: (6,), 4: (6,), 5: (6,), 12: (6,)}
_NATQUA_BY_NATSUR: dict[int, tuple[int | str, ...]] = {
    nature: ("", 0, *qualities)
    for natures, qualities in {
        (1,): (5, 6, 7, 8, 9, 10),
        (2, 3): (5, 6, 7, 10),
        (4,): (1, 2, 3, 6, 8, 9, 10),
        (5, 6, 7, 8, 9, 18): (8, 9),
        (11,): (8,),
        (14,): (4,),
        (17,): (4, 9),
    }.items()
    for nature in natures
}

_GIVE_TECSOU = "Set TECSOU to how the depth was found."
_GIVE_QUASOU = "Set QUASOU to how well the depth is known."

# Id, level and title; what mends it; the features that it applies to, and what it requires.
# fmt: off
RULES = (
    Rule("duplicate", "error", "Duplicate feature",
         "Delete one of the two.",
         ALL, NoEarlierTwin(), warning_for=is_a("LIGHTS")),
    Rule("text_length", "error", "Text too long",
         "Shorten it to 255 characters.",
         ALL, NoLonger(("images", "invreq", "keywrd", "onotes", "recomd", "remrks"), 255)),
    Rule("assigned_descrp", "error", "Assigned, without a description",
         "It was assigned, so set descrp to new, update, delete, retain or not addressed.",
         _ASSIGNED, Filled("descrp")),
    Rule("assigned_remrks", "error", "Assigned, without remarks",
         "It was assigned, so say in remrks what was found.",
         _ASSIGNED, Has("remrks")),
    Rule("remrks_missing", "error", "New or deleted, without remarks",
         "Say in remrks why it is added or deleted.",
         equals("descrp", 1, 3), Has("remrks")),
    Rule("sorind_missing", "error", "No source indication",
         "Set SORIND to US,US,graph and the registry number, as in US,US,graph,H12345.",
         NEW, Has("SORIND")),
    Rule("sorind_form", "error", "Wrong source indication",
         "Set SORIND to US,US,graph and this survey's registry number, with no spaces.",
         NEW & Has("SORIND"), SourceIndication(r"US,US,graph,[^,\r\n]{6}")),
    Rule("sordat_missing", "error", "No source date",
         "Set SORDAT to the last day of the survey, as YYYYMMDD.",
         NEW, Has("SORDAT")),
    Rule("sordat_form", "error", "Wrong source date",
         "Set SORDAT to the last day of the survey, as YYYYMMDD.",
         NEW & Has("SORDAT"), SourceDate()),
    Rule("islet", "error", "Above high water",
         "Encode it as an islet (LNDARE with LNDELV), or correct VALSOU.",
         _WITH_LEVEL, BelowHighWater(0.1), needs="mhw"),
    Rule("watlev_depth", "error", "Water level does not fit the depth",
         "Correct WATLEV or VALSOU.",
         _WITH_LEVEL & BelowHighWater(0.1), WaterLevelFits(0.1), needs="mhw"),
    Rule("elevat_missing", "error", "No elevation",
         "Set ELEVAT to its height above high water.",
         NEW & is_a("LNDELV"), Has("ELEVAT")),
    Rule("elevat_low", "error", "Elevation too low",
         "Give an ELEVAT over 0.1 m, or encode it as a rock or obstruction with VALSOU.",
         NEW & Has("ELEVAT"), Above("ELEVAT", 0.1)),
    Rule("tecsou_missing", "error", "Depth without a technique",
         _GIVE_TECSOU,
         _WITH_DEPTH, Has("TECSOU")),
    Rule("quasou_missing", "error", "Depth without a quality",
         _GIVE_QUASOU,
         _WITH_DEPTH & Has("TECSOU") & ~_EXEMPT, Has("QUASOU")),
    Rule("quasou_extra", "warning", "Quality where none belongs",
         "Remove QUASOU: a depth by echo sounder, laser or photogrammetry has none.",
         _WITH_DEPTH & _EXEMPT, ~Has("QUASOU")),
    Rule("quasou_pair", "warning", "Technique and quality do not match",
         "Give one QUASOU for each TECSOU: 9 for TECSOU 2, and 6 for TECSOU 3, 4, 5 or 12.",
         _WITH_DEPTH & Has("TECSOU") & ~_EXEMPT & Has("QUASOU"),
         Paired("TECSOU", "QUASOU", _QUASOU_BY_TECSOU, equally_long=True)),
    Rule("sounding_tecsou", "error", "Sounding without a technique",
         _GIVE_TECSOU,
         is_a("SOUNDG"), Filled("TECSOU")),
    Rule("sounding_quasou", "error", "Sounding without a quality",
         _GIVE_QUASOU,
         is_a("SOUNDG") & ~_EXEMPT, Filled("QUASOU")),
    Rule("images_missing", "error", "No image",
         "Name a picture of it in images.",
         NEW & (_IS_SOLID | is_a("OFSPLF") | equals("sftype", 3) & ~is_a("OBSTRN")),
         Has("images")),
    Rule("category", "error", "No category",
         "Choose its category.",
         NEW & is_a("WRECKS MORFAC COALNE SLCONS"),
         (~is_a("WRECKS") | Filled("CATWRK")) & (~is_a("MORFAC") | Filled("CATMOR"))
         & (~is_a("COALNE") | Filled("CATCOA")) & (~is_a("SLCONS") | Filled("CATSLC"))),
    Rule("danger_valsou", "warning", "Danger without one depth or height",
         "Give a rock a VALSOU, and a wreck or obstruction either a VALSOU or a HEIGHT.",
         NEW & (is_a("UWTROC") | _IS_SOLID),
         (Has("VALSOU") | ~is_a("UWTROC") & Has("HEIGHT"))
         & (is_a("UWTROC") | ~(Has("VALSOU") & Has("HEIGHT")))),
    Rule("sounded_watlev", "error", "Sounded danger without a water level",
         "Set WATLEV to fit its VALSOU.",
         _SOUNDED, Filled("WATLEV")),
    Rule("sounded_tecsou", "error", "Sounded danger without a technique",
         _GIVE_TECSOU,
         _SOUNDED, Filled("TECSOU")),
    Rule("sounded_quasou", "error", "Sounded danger without a quality",
         _GIVE_QUASOU,
         _SOUNDED & ~_EXEMPT, Filled("QUASOU")),
    Rule("unsounded_watlev", "warning", "Water level of an unsounded danger",
         "It has no depth, so set WATLEV to unknown, or add VALSOU.",
         _UNSOUNDED, Unknown("WATLEV")),
    Rule("unsounded_tecsou", "error", "Technique of an unsounded danger",
         "It has no depth, so set TECSOU to unknown, or add VALSOU.",
         _UNSOUNDED, Unknown("TECSOU")),
    Rule("unsounded_quasou", "error", "Quality of an unsounded danger",
         "It has no depth, so remove QUASOU or set it to unknown, or add VALSOU.",
         _UNSOUNDED, ~Has("QUASOU") | Unknown("QUASOU")),
    Rule("height_watlev", "warning", "Water level of a dry feature",
         "It has a HEIGHT, so set WATLEV to 2 (always dry) or unknown.",
         _DRY, equals("WATLEV", 2) | Unknown("WATLEV")),
    Rule("height_extra", "error", "Dry feature with a sounding's attributes",
         "It has a HEIGHT, so remove TECSOU and QUASOU.",
         _DRY, ~Has("TECSOU") & ~Has("QUASOU")),
    Rule("foul_valsou", "error", "Foul area with a depth",
         "Remove VALSOU: a foul area has none.",
         _FOUL, ~Has("VALSOU")),
    Rule("foul_watlev", "warning", "Water level of a foul area",
         "Set a foul area's WATLEV to unknown.",
         _FOUL, Unknown("WATLEV")),
    Rule("foul_tecsou", "error", "Technique of a foul area",
         "Set a foul area's TECSOU to unknown.",
         _FOUL, Unknown("TECSOU")),
    Rule("foul_quasou", "error", "Quality of a foul area",
         "Set a foul area's QUASOU to 2 (depth unknown).",
         _FOUL, equals("QUASOU", 2) | Unknown("QUASOU")),
    Rule("ground_watlev", "error", "Foul ground without a water level",
         "Set the WATLEV of the foul ground.",
         _GROUND, Filled("WATLEV")),
    Rule("ground_extra", "error", "Foul ground with a sounding's attributes",
         "Remove VALSOU, TECSOU and QUASOU: foul ground has none.",
         _GROUND, ~Has("VALSOU") & ~Has("TECSOU") & ~Has("QUASOU")),
    Rule("seabed_natsur", "error", "Seabed without a nature",
         "Set NATSUR to what the seabed is made of.",
         _SEABED, Filled("NATSUR")),
    Rule("seabed_watlev", "warning", "Seabed area without a water level",
         "Add WATLEV.",
         _SEABED & (Shaped("line") | Shaped("area")), Has("WATLEV")),
    Rule("sample_count", "error", "Sample with too many terms",
         "Give at most one NATQUA and one COLOUR for each NATSUR.",
         _SAMPLE & Filled("NATSUR"), NoMoreItems(("NATQUA", "COLOUR"), than="NATSUR")),
    Rule("sample_pair", "error", "Sample's terms do not match",
         "Give each NATSUR a NATQUA that can describe it, or an empty one, in the same order.",
         _SAMPLE & Has("NATSUR") & Has("NATQUA"), Paired("NATSUR", "NATQUA", _NATQUA_BY_NATSUR)),
    Rule("coverage", "error", "Coverage not described",
         "Give the coverage its CATCOV, INFORM and NINFOM.",
         is_a("M_COVR"), Filled("CATCOV") & Has("INFORM") & Has("NINFOM")),

    Rule("image_separator", "error", "Comma between images",
         "Separate the names with semicolons.",
         Has("images"), NoCommaInImages(), "field"),
    Rule("image_repeated", "error", "Image listed twice",
         "List each image once.",
         Has("images"), ImagesListedOnce(), "field"),
    Rule("image_lost", "error", "Image not found",
         "Add the image to the Multimedia folder, or correct its name.",
         Has("images") & ListsAnImage(), ImagesExist(), "field", needs="images"),
    Rule("image_name", "error", "Sample's image misnamed",
         "Name it by registry number, SBDARE and a number, as in H12345_SBDARE_01.jpg.",
         _SAMPLE, ImagesNamed(r"[^_]{6}_sbdare_\d+"), "field"),
    Rule("image_shared", "warning", "Image name used twice",
         "Give each image a name of its own, whatever its extension.",
         Has("images"), ImagesOfItsOwn(), "field"),

    Rule("office_onotes", "error", "No office notes",
         "Add onotes.",
         ALL, Has("onotes"), "office"),
    Rule("office_descrp", "error", "No description",
         "Set descrp to new, update, delete, retain or not addressed.",
         ALL, Has("descrp"), "office"),
    Rule("office_remrks", "error", "No remarks",
         "Add remrks.",
         ALL, Has("remrks"), "office"),
    Rule("office_hsdrec", "error", "No office recommendation",
         "Set hsdrec to the charting action that the office recommends.",
         ALL, Filled("hsdrec"), "office"),
    Rule("office_length", "error", "Office notes too long",
         "Shorten them to 250 characters.",
         ALL, NoLonger(("onotes",), 250), "office"),
    Rule("office_permit", "error", "Permitted feature not marked",
         "Write 'permitted feature' in onotes, or remove the feature.",
         _PERMITTED, Contains("onotes", "permitted feature"), "office"),
    Rule("office_aton", "error", "Aid to navigation",
         "Remove it from the feature file.",
         Class(("DAYMAR", "FOGSIG", "LIGHTS", "RTPBCN"), prefixes=("BCN", "BOY")),
         Never("is an aid to navigation"), "office"),
    Rule("office_quality", "error", "Quality area not described",
         "Give it its CATZOC, TECSOU, SURSTA and SUREND.",
         NEW & is_a("M_QUAL"),
         Filled("CATZOC") & Filled("TECSOU") & Has("SURSTA") & Has("SUREND"), "office"),
)
# fmt: on
