"""The words around a matrix that tell what its rows, columns and neighbours are."""

import re


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(f"(?:{pattern})" for pattern in patterns), re.IGNORECASE)


TOTAL_WORDS = _any_of(r"((row|col|column|grand) )?(totals?|sums?):?")
# Rows and columns that people keep beside a matrix.
ASIDE = _any_of(
    TOTAL_WORDS.pattern,
    r"(note|comment|remark|source|reference)s?:?",
    r"(lambda|λ|r_?0|growth rate|(dominant )?eigen\w+|generation time|damping)\b.{0,20}",
    r"n ?[_(\[]? ?(0|t|t ?= ?0|t ?\+ ?1) ?[)\]]?|nx",
    r"(initial|start|starting|stable|abundances?|reproductive value|ssd|sad|vector)\b.{0,30}",
    r"pop(ulation)?( size| vector)?",
)
TIME = _any_of(r"years?|yr|time( ?steps?)?|t|steps?|generations?|days?|weeks?|months?|date|census|period")
# The header of one step of a projection.
STEP = _any_of(rf"(({TIME.pattern}|n) ?[_=(]? ?)?\d+\)?")
IDENTIFIER = _any_of(
    TIME.pattern,
    r"(site|plot|pop|population|species|spp|treatment|season|habitat|matrix|scenario|region|sex|group|block|transect"
    r"|replicate|location|start ?year|id)([ ._]?(id|name|code|no))?",
)
STAGE = _any_of(r"(life[ ._]?)?(age|stage|class|size|name)(s|es)?([ ._]?(class|name|group))?")
OFFSPRING = _any_of(r"(fecundit|fertilit|maternit|reproduction).{0,20}|births?|[mbf][_(]?x\)?")
SURVIVAL = _any_of(r"(surviv|stasis|growth).{0,20}|[lps][_(]?x\)?")
RATE = _any_of(OFFSPRING.pattern, SURVIVAL.pattern, r"(mortality|duration).{0,20}|[qdn][_(]?x\)?")
YOUNG = _any_of(
    r"(seed|egg|young|newborn|neonate|hatch|cal[fv]|pup\b|pups|cub|fawn|chick|fry|larva|recruit|juv|yearling|lamb).*"
)
ADULT_WORDS = _any_of(r"(adult|mature|flower|reproduct|breed|large|old).*")
# Titles of tables that have the shape of the matrix, and were computed from it.
DERIVED = _any_of(r"sensitivit", r"elasticit", r"\b(co)?variances?\b", r"standard (error|deviation)", r"eigenvector")
# The columns that name the species in COMPADRE, the best first.
SPECIES = ("SpeciesAccepted", "SpeciesAuthor", "Species")
