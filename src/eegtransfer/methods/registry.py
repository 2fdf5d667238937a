"""The registry of every word that a method's name can be composed of.

Classes are given by name, so that a job imports only those that it runs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Entry:
    """One word of a method's name.

    Attributes
    ----------
    full_name : str
        What the word stands for, as it is written inside a sentence.
    code : str
        Its class, as ``module:Class`` within this package.
    summary : str
        What it does, for the list that `eegtransfer methods` prints.
    preset : mapping
        Arguments of the class that the word sets.
    alignment : str or None
        The alignment that a whole method brings with it, unless a prefix gives another.
    needs_epochs, needs_torch : bool
        Whether it reads time series where the data have them, and whether it is a neural network.
    """

    full_name: str
    code: str
    summary: str
    preset: Mapping[str, Any] = field(default_factory=dict)
    alignment: str | None = None
    needs_epochs: bool = False
    needs_torch: bool = False


_CSP, _WAR = "steps.regularised_csp:RegularisedCSP", "steps.war:WeightedAdaptation"

PARTS: dict[str, dict[str, Entry]] = {
    "bank": {
        "FB": Entry(
            "filter bank",
            "steps.filter_bank:FilterBank",
            "run the rest in each sub-band, and average the scores",
            needs_epochs=True,
        ),
    },
    "channels": {
        "CS1": Entry(
            "channel selection by name",
            "steps.channel_selection:NamedChannels",
            "keep the named channels",
        ),
        "CS2": Entry(
            "channel selection by CSP weights",
            "steps.channel_selection:StrongestChannels",
            "keep the channels that CSP weighs most",
        ),
    },
    "alignment": {
        "EA": Entry(
            "Euclidean alignment",
            "steps.alignment:Aligned",
            "centre each subject on the arithmetic mean",
            {"kind": "EA"},
        ),
        "RA": Entry(
            "Riemannian alignment",
            "steps.alignment:Aligned",
            "centre each subject on the Riemannian mean",
            {"kind": "RA"},
        ),
    },
    "trials": {
        "TS": Entry(
            "trial selection",
            "steps.trial_selection:NearestTrials",
            "keep the source trials nearest to the target's",
        ),
    },
    "filter": {
        "CSP": Entry(
            "common spatial patterns",
            _CSP,
            "from the labelled target trials",
            {"beta": 0.0, "gamma": 0.0},
        ),
        "CCSP": Entry(
            "combined common spatial patterns",
            _CSP,
            "from those and the sources, alike",
            {"beta": 0.5, "gamma": 0.0},
        ),
        "RCSP": Entry(
            "regularised common spatial patterns",
            _CSP,
            "with the sources weighted down, and shrinkage",
        ),
    },
    "selector": {
        "ReliefF": Entry(
            "ReliefF feature selection", "steps.relieff:ReliefF", "from the labelled target trials"
        ),
        "CReliefF": Entry(
            "combined ReliefF",
            "steps.relieff:ReliefF",
            "from those and the sources",
            {"uses_sources": True},
        ),
    },
    "classifier": {
        "LDA": Entry(
            "linear discriminant analysis", "steps.lda:LDA", "on the labelled target trials"
        ),
        "CLDA": Entry(
            "combined linear discriminant analysis",
            "steps.lda:LDA",
            "on those and the sources",
            {"uses_sources": True},
        ),
        "SVM": Entry(
            "support vector machine", "steps.svm:SVM", "linear, on the labelled target trials"
        ),
        "wAR": Entry(
            "weighted adaptation regularisation",
            _WAR,
            "a ridge that draws the domains' means together",
        ),
        "OwAR": Entry(
            "online weighted adaptation regularisation",
            _WAR,
            "wAR without unlabelled trials",
            {"online": True},
        ),
    },
    "method": {
        "recommended": Entry(
            "adaptive ridge classifier of band powers and tangent vectors",
            "ours.recommended:Recommended",
            "ours: the one to start with, on time series or covariances",
            needs_epochs=True,
        ),
        "tangent-ridge": Entry(
            "adaptive tangent-space ridge classifier",
            "ours.tangent_ridge:TangentRidge",
            "ours: what release 1.1 called recommended",
            alignment="RA",
        ),
        "FBCSP": Entry(
            "filter-bank common spatial patterns",
            "steps.fbcsp:FBCSP",
            "no transfer",
            needs_epochs=True,
        ),
        "FB-recommended": Entry(
            "adaptive tangent-space ridge classifier on a filter bank",
            "ours.fb_recommended:FilterBankRecommended",
            "ours, on sub-bands and time windows",
            needs_epochs=True,
        ),
        "BL2": Entry(
            "CSP and LDA on the sources alone",
            "he2017.bl2:SourceOnly",
            "ignores the target's labels",
        ),
        "CM1": Entry(
            "covariances blended by divergence",
            "he2017.cm1:CompositeCSP",
            "class means blended by KL divergence",
        ),
        "CM2": Entry(
            "covariances of selected sources",
            "he2017.cm2:SubjectSelection",
            "class means of selected sources",
        ),
        "MA": Entry(
            "model-based approach",
            "he2017.ma:ModelAveraging",
            "a weighted vote of the sources' models",
        ),
        "IA": Entry(
            "instance-based approach",
            "he2017.ia:KernelMatching",
            "source trials weighted by kernel matching",
        ),
        "MDRM": Entry(
            "minimum distance to Riemannian mean",
            "riemannian.mdrm:MDRM",
            "nearest Riemannian class mean",
        ),
        "STF": Entry(
            "subject transfer framework",
            "tu2012.stf:SubjectTransfer",
            "ensembles of sparse filter banks",
        ),
        "TKCSP": Entry(
            "transfer kernel CSP",
            "dai2018.tkcsp:TransferKernelCSP",
            "our reading of a method that cannot run as printed",
        ),
        "targetCSP": Entry(
            "target-only CSP", "dai2018.baselines:TargetCSP", "dai2018's CSP: no transfer"
        ),
        "shrunkCSP": Entry(
            "CSP shrunk toward the sources",
            "dai2018.baselines:ShrunkCSP",
            "dai2018's RCSP: shrunk toward the sources",
        ),
        "SJ-to-SJ": Entry(
            "subject-to-subject transfer",
            "dai2018.baselines:SubjectToSubject",
            "CM1's filters with an SVM",
        ),
        "ssCSP": Entry(
            "stationary subspace CSP",
            "dai2018.sscsp:StationaryCSP",
            "CSP that avoids the sources' drift",
        ),
        "mtCSP": Entry(
            "multitask CSP", "dai2018.mtcsp:MultitaskCSP", "filters learned with the sources'"
        ),
        "ss+mtCSP": Entry(
            "stationary subspace and multitask CSP",
            "dai2018.mtcsp:StationaryMultitaskCSP",
            "mtCSP without the drift",
        ),
        "Tangent-LR": Entry(
            "tangent-space logistic regression",
            "riemannian.tangent_lr:TangentLogistic",
            "on the sources and the labelled target trials",
            alignment="RA",
        ),
        "MEKT": Entry(
            "manifold embedded knowledge transfer",
            "riemannian.mekt:MEKT",
            "projections in which the classes of both domains meet",
            alignment="RA",
        ),
        "RPA": Entry(
            "Riemannian Procrustes analysis",
            "riemannian.rpa:Procrustes",
            "sources stretched and rotated onto the target",
            alignment="RA",
        ),
        "MDWM": Entry(
            "minimum distance to weighted means",
            "riemannian.mdwm:WeightedMeans",
            "nearest blended Riemannian mean",
        ),
        "EEGNet": Entry(
            "compact convolutional network for EEG",
            "deep.architectures:EEGNet",
            "trained on the sources, and fine-tuned on the labels",
            needs_epochs=True,
            needs_torch=True,
        ),
        "ShallowConvNet": Entry(
            "shallow convolutional network",
            "deep.architectures:ShallowConvNet",
            "learns band powers, and is fine-tuned on the labels",
            needs_epochs=True,
            needs_torch=True,
        ),
    },
}

#: The papers' own names for pipelines, and whether covariances are trace-normalised.
ALIASES = {
    "BL1": ("CSP-LDA", False),
    "BL3": ("CCSP-CLDA", False),
    "baseline": ("CSP-LDA", True),
    "NSTM": ("CCSP-CLDA", True),
}

#: The names of the method that transfer is measured against.
NO_TRANSFER = ("CSP-LDA", "BL1", "CSP6-LDA", "CSP4-LDA", "CSP2-LDA")

#: What wraps a user's object in each role.
CUSTOM_ADAPTERS = {
    "alignment": "custom.alignment:CustomAlignment",
    "filter": "custom.parts:CustomFilter",
    "selector": "custom.parts:CustomSelector",
    "classifier": "custom.parts:CustomClassifier",
    "method": "custom.method:custom_method",
}

#: What the papers' own names for pipelines stand for.
_ALIAS_FULL_NAMES = {
    "BL1": "CSP and LDA on the target alone",
    "BL3": "CSP and LDA on the target and the sources",
    "baseline": "CSP and LDA on the target alone",
    "NSTM": "naive subject transfer method",
}


def full_names(standard_name: str) -> dict[str, str]:
    """Spell out the built-in words of a method's name.

    Parameters
    ----------
    standard_name : str
        A name in its standard spelling, such as ``EA-CSP4-LDA``.

    Returns
    -------
    dict
        Each word without its size, in the order of the name, with what it stands for. The user's
        own words are left out.
    """
    known = dict(_ALIAS_FULL_NAMES)
    for entries in PARTS.values():
        known |= {word: entry.full_name for word, entry in entries.items()}
    found = {}
    rest = standard_name
    while rest:
        # A whole method ends the name, and may hold hyphens itself.
        word, _, rest = (rest, "", "") if rest in known else rest.partition("-")
        if word not in known:
            word = word.rstrip("0123456789")
        if word in known:
            found[word] = known[word]
    return found
