"""The bundle's ONNX model: float32 features in, class probabilities out."""

import numpy as np

from zonepilot.core.arrays import Array

_FEATURE_LIMIT = 1e6  # features are standardised; larger ones only overflow


class Classifier:
    """Runs an ONNX model on one core. It has one input, (batch, ...), and its last output is (batch, n_classes)."""

    def __init__(self, model: bytes) -> None:
        import onnxruntime  # only here: switching outputs off must work even where this import crashes

        options = onnxruntime.SessionOptions()
        # The default spins on every core, which starves the control loop on a Pi.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.log_severity_level = 4
        self._session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
        self._input = self._session.get_inputs()[0].name
        self._outputs = [self._session.get_outputs()[-1].name]

    def __call__(self, features: Array) -> Array:
        """The probabilities. They are NaN if any feature is, because some models answer NaN input with confidence."""
        if np.abs(features).max(initial=0) <= _FEATURE_LIMIT:
            return self._run(features)
        probabilities = self._run(np.clip(features, -_FEATURE_LIMIT, _FEATURE_LIMIT))
        return probabilities if np.isfinite(features).all() else probabilities * np.nan

    def _run(self, features: Array) -> Array:
        (probabilities,) = self._session.run(self._outputs, {self._input: features.astype(np.float32)})
        return np.asarray(probabilities, dtype=float)
