"""The name under which a decoder stores each kind of calibrated model.

These names, and the fields of these classes, are part of the format of a decoder's file.
"""

#: Each kind's class, as ``module:Class`` within `eegtransfer`.
MODEL_KINDS = {
    "aligned": "methods.steps.alignment:AlignedModel",
    "projected": "methods.steps.channel_selection:ProjectedModel",
    "filters": "methods.steps.csp:FilterModel",
    "linear": "methods.steps.csp:Linear",
    "ensemble": "methods.steps.ensemble:EnsembleModel",
    "filter bank": "methods.steps.filter_bank:FilterBankModel",
    "pairwise": "methods.steps.multiclass:PairwiseModel",
    "parzen": "methods.steps.fbcsp:ParzenModel",
    "network": "methods.deep.model:NetworkModel",
    "network input": "methods.deep.model:InputFormat",
    "bank": "methods.tu2012.sparse_spatial_filters:Member",
    "two levels": "methods.tu2012.stf:TwoLevelModel",
    "nearest mean": "methods.riemannian.mdrm:NearestMeanModel",
    "tangent": "methods.riemannian.tangent_lr:TangentModel",
    "picked": "methods.ours.features:PickedModel",
    "vector": "methods.ours.features:VectorModel",
    "vector features": "methods.ours.features:Features",
    "scaling": "methods.ours.features:Scaling",
    "damped tangent": "methods.ours.tangent_ridge:DampedTangentModel",
    "multi-view": "methods.ours.fb_recommended:MultiViewModel",
    "view features": "methods.ours.views:ViewFeatures",
}
