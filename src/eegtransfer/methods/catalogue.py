"""Every name that a method can be composed of. Classes are named, so that none is imported."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Entry:
    """`code` is `module:Class` in this folder. `alignment` applies unless a prefix gives one."""

    code: str
    summary: str
    preset: Mapping[str, Any] = field(default_factory=dict)
    alignment: str | None = None


_CSP, _WAR = "regularised_csp:RegularisedCSP", "war:WeightedAdaptation"

PARTS: dict[str, dict[str, Entry]] = {
    "channels": {
        "CS1": Entry("channel_selection:NamedChannels", "keep the named channels"),
        "CS2": Entry(
            "channel_selection:StrongestChannels", "keep the channels that CSP weighs most"
        ),
    },
    "alignment": {
        "EA": Entry(
            "alignment:Aligned", "centre each subject on the arithmetic mean", {"kind": "EA"}
        ),
        "RA": Entry(
            "alignment:Aligned", "centre each subject on the Riemannian mean", {"kind": "RA"}
        ),
    },
    "trials": {
        "TS": Entry(
            "trial_selection:NearestTrials", "keep the source trials nearest to the target's"
        ),
    },
    "filter": {
        "CSP": Entry(_CSP, "from the labelled target trials", {"beta": 0.0, "gamma": 0.0}),
        "CCSP": Entry(_CSP, "from those and the sources, alike", {"beta": 0.5, "gamma": 0.0}),
        "RCSP": Entry(_CSP, "with the sources weighted down, and shrinkage"),
    },
    "selector": {
        "ReliefF": Entry("relieff:ReliefF", "from the labelled target trials"),
        "CReliefF": Entry("relieff:ReliefF", "from those and the sources", {"uses_sources": True}),
    },
    "classifier": {
        "LDA": Entry("lda:LDA", "on the labelled target trials"),
        "CLDA": Entry("lda:LDA", "on those and the sources", {"uses_sources": True}),
        "SVM": Entry("svm:SVM", "linear, on the labelled target trials"),
        "wAR": Entry(_WAR, "weighted adaptation regularisation"),
        "OwAR": Entry(_WAR, "wAR without unlabelled trials", {"online": True}),
    },
    "method": {
        "recommended": Entry("recommended:Recommended", "ours: the one to start with", {}, "RA"),
        "BL2": Entry("source_only:SourceOnly", "CSP and LDA on the sources alone"),
        "CM1": Entry("composite_csp:CompositeCSP", "class means blended by KL divergence"),
        "CM2": Entry("subject_selection:SubjectSelection", "class means of selected sources"),
        "MA": Entry("model_averaging:ModelAveraging", "a weighted vote of the sources' models"),
        "IA": Entry("kernel_matching:KernelMatching", "source trials weighted by kernel matching"),
        "MDRM": Entry("mdrm:MDRM", "nearest Riemannian class mean"),
        "STF": Entry("subject_transfer:SubjectTransfer", "ensembles of sparse filter banks"),
        "TKCSP": Entry("transfer_kernel:TransferKernelCSP", "transfer kernel CSP, as we read it"),
        "targetCSP": Entry("tuned_csp:TargetCSP", "dai2018's CSP: no transfer"),
        "shrunkCSP": Entry("tuned_csp:ShrunkCSP", "dai2018's RCSP: shrunk toward the sources"),
        "SJ-to-SJ": Entry("tuned_csp:SubjectToSubject", "CM1's filters with an SVM"),
        "ssCSP": Entry("stationary_csp:StationaryCSP", "CSP that avoids the sources' drift"),
        "mtCSP": Entry("multitask_csp:MultitaskCSP", "filters learned with the sources'"),
        "ss+mtCSP": Entry("multitask_csp:StationaryMultitaskCSP", "mtCSP without the drift"),
        "Tangent-LR": Entry(
            "tangent:TangentLogistic", "tangent-space logistic regression", {}, "RA"
        ),
        "MEKT": Entry("mekt:MEKT", "manifold embedded knowledge transfer", {}, "RA"),
        "RPA": Entry("riemannian_transfer:Procrustes", "Riemannian Procrustes analysis", {}, "RA"),
        "MDWM": Entry("riemannian_transfer:WeightedMeans", "nearest blended Riemannian mean"),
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
OWN = {
    "alignment": "own:OwnAlignment",
    "filter": "own:OwnFilter",
    "selector": "own:OwnSelector",
    "classifier": "own:OwnClassifier",
    "method": "own:OwnMethod",
}
