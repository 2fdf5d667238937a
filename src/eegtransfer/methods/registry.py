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
    needs_epochs: bool = False
    needs_torch: bool = False


_CSP, _WAR = "steps.regularised_csp:RegularisedCSP", "steps.war:WeightedAdaptation"

PARTS: dict[str, dict[str, Entry]] = {
    "bank": {
        "FB": Entry(
            "steps.filter_bank:FilterBank",
            "run the rest in each sub-band, and average the scores",
            needs_epochs=True,
        ),
    },
    "channels": {
        "CS1": Entry("steps.channel_selection:NamedChannels", "keep the named channels"),
        "CS2": Entry(
            "steps.channel_selection:StrongestChannels", "keep the channels that CSP weighs most"
        ),
    },
    "alignment": {
        "EA": Entry(
            "steps.alignment:Aligned", "centre each subject on the arithmetic mean", {"kind": "EA"}
        ),
        "RA": Entry(
            "steps.alignment:Aligned", "centre each subject on the Riemannian mean", {"kind": "RA"}
        ),
    },
    "trials": {
        "TS": Entry(
            "steps.trial_selection:NearestTrials", "keep the source trials nearest to the target's"
        ),
    },
    "filter": {
        "CSP": Entry(_CSP, "from the labelled target trials", {"beta": 0.0, "gamma": 0.0}),
        "CCSP": Entry(_CSP, "from those and the sources, alike", {"beta": 0.5, "gamma": 0.0}),
        "RCSP": Entry(_CSP, "with the sources weighted down, and shrinkage"),
    },
    "selector": {
        "ReliefF": Entry("steps.relieff:ReliefF", "from the labelled target trials"),
        "CReliefF": Entry(
            "steps.relieff:ReliefF", "from those and the sources", {"uses_sources": True}
        ),
    },
    "classifier": {
        "LDA": Entry("steps.lda:LDA", "on the labelled target trials"),
        "CLDA": Entry("steps.lda:LDA", "on those and the sources", {"uses_sources": True}),
        "SVM": Entry("steps.svm:SVM", "linear, on the labelled target trials"),
        "wAR": Entry(_WAR, "weighted adaptation regularisation"),
        "OwAR": Entry(_WAR, "wAR without unlabelled trials", {"online": True}),
    },
    "method": {
        "recommended": Entry(
            "ours.recommended:Recommended", "ours: the one to start with", {}, "RA"
        ),
        "FBCSP": Entry("steps.fbcsp:FBCSP", "filter bank CSP: no transfer", needs_epochs=True),
        "FB-recommended": Entry(
            "ours.fb_recommended:FilterBankRecommended",
            "ours, on sub-bands and time windows: the most accurate, given time series",
            needs_epochs=True,
        ),
        "BL2": Entry("he2017.bl2:SourceOnly", "CSP and LDA on the sources alone"),
        "CM1": Entry("he2017.cm1:CompositeCSP", "class means blended by KL divergence"),
        "CM2": Entry("he2017.cm2:SubjectSelection", "class means of selected sources"),
        "MA": Entry("he2017.ma:ModelAveraging", "a weighted vote of the sources' models"),
        "IA": Entry("he2017.ia:KernelMatching", "source trials weighted by kernel matching"),
        "MDRM": Entry("riemannian.mdrm:MDRM", "nearest Riemannian class mean"),
        "STF": Entry("tu2012.stf:SubjectTransfer", "ensembles of sparse filter banks"),
        "TKCSP": Entry("dai2018.tkcsp:TransferKernelCSP", "transfer kernel CSP, as we read it"),
        "targetCSP": Entry("dai2018.baselines:TargetCSP", "dai2018's CSP: no transfer"),
        "shrunkCSP": Entry(
            "dai2018.baselines:ShrunkCSP", "dai2018's RCSP: shrunk toward the sources"
        ),
        "SJ-to-SJ": Entry("dai2018.baselines:SubjectToSubject", "CM1's filters with an SVM"),
        "ssCSP": Entry("dai2018.sscsp:StationaryCSP", "CSP that avoids the sources' drift"),
        "mtCSP": Entry("dai2018.mtcsp:MultitaskCSP", "filters learned with the sources'"),
        "ss+mtCSP": Entry("dai2018.mtcsp:StationaryMultitaskCSP", "mtCSP without the drift"),
        "Tangent-LR": Entry(
            "riemannian.tangent_lr:TangentLogistic", "tangent-space logistic regression", {}, "RA"
        ),
        "MEKT": Entry("riemannian.mekt:MEKT", "manifold embedded knowledge transfer", {}, "RA"),
        "RPA": Entry("riemannian.rpa:Procrustes", "Riemannian Procrustes analysis", {}, "RA"),
        "MDWM": Entry("riemannian.mdwm:WeightedMeans", "nearest blended Riemannian mean"),
        "EEGNet": Entry(
            "deep.architectures:EEGNet",
            "a compact convolutional network, fine-tuned on the labels",
            needs_epochs=True,
            needs_torch=True,
        ),
        "ShallowConvNet": Entry(
            "deep.architectures:ShallowConvNet",
            "a network that learns band powers, fine-tuned on the labels",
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
    "alignment": "custom.parts:CustomAlignment",
    "filter": "custom.parts:CustomFilter",
    "selector": "custom.parts:CustomSelector",
    "classifier": "custom.parts:CustomClassifier",
    "method": "custom.method:custom_method",
}
