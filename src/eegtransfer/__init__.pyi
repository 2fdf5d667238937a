from .api.calibration import calibrate as calibrate
from .api.curves import learning_curve as learning_curve
from .api.estimator import TransferClassifier as TransferClassifier
from .decoder.decoder import Decoder as Decoder
from .errors import InputError as InputError
from .errors import Undefined as Undefined
from .methods.steps.war_classifier import WAR as WAR
from .report.figures.learning_curves import plot_learning_curve as plot_learning_curve

__version__: str
