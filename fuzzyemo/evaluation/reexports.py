"""Public names of this package that are defined in others."""

from fuzzyemo.common.cluster import on_cluster
from fuzzyemo.companions.mixture import MixtureFusion
from fuzzyemo.companions.networks.convolutional_fuzzy import ConvolutionalFuzzyClassifier
from fuzzyemo.companions.networks.deep_gradient import DeepGradientClassifier
from fuzzyemo.companions.networks.granger_resnet import GrangerResNetClassifier

__all__ = [
    "ConvolutionalFuzzyClassifier",
    "DeepGradientClassifier",
    "GrangerResNetClassifier",
    "MixtureFusion",
    "on_cluster",
]
