"""The options that `rerank`, `tune` and `bleu` share."""

from typing import Annotated

from exactmt.cli.options import option

References = Annotated[
    list[str] | None, option("--ref FILE", "References, one a line. Repeat it for several sets.")
]
First = Annotated[int | None, option("-n N", "Only the first N sentences.")]
Lowercase = Annotated[bool, option("--lowercase", "Ignore letter case in BLEU.")]
Seed = Annotated[int, option("--seed N", "For the random draws. Default: 0.")]
WeightText = Annotated[
    list[str] | None,
    option("-w WEIGHTS", "Weights such as 'LM=0.5 TM= 0.2 0.3'. They override those from files."),
]
LengthFlag = Annotated[bool, option("--length", "Add the feature Length: the word count.")]
UntranslatedFlag = Annotated[
    bool,
    option(
        "--untranslated",
        "Add the feature UntranslatedPenalty: minus the words that are in the source (-i).",
    ),
]
