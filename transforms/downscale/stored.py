"""A fit as JSON, exact to the last bit, so that a later build can carry on without fitting again."""

import json
from typing import Any

import numpy as np

from abanbar.transforms.downscale.continuous import Continuous
from abanbar.transforms.downscale.dmdm import Searched
from abanbar.transforms.downscale.fields import Predictor
from abanbar.transforms.downscale.fitting import Fitted
from abanbar.transforms.downscale.latent_rain import LatentRain, QuantileMap
from abanbar.transforms.downscale.learners import Linear
from abanbar.transforms.downscale.mars import Hinge, Mars
from abanbar.transforms.downscale.model_tree import Leaf, ModelTree
from abanbar.transforms.downscale.multisite import Network
from abanbar.transforms.downscale.published_rain import PublishedRain
from abanbar.transforms.downscale.rain import Amount, Occurrence, Rain
from abanbar.transforms.downscale.regression import Regression

# Unlike a pickle, the text can make nothing but these.
_RECORDS = (
    Amount, Continuous, Fitted, Hinge, LatentRain, Leaf, Network, Occurrence, Predictor, PublishedRain, QuantileMap,
    Rain, Regression, Searched,
)  # fmt: skip
_LEARNERS = (Linear, Mars, ModelTree)
_TYPES: dict[str, Any] = {each.__name__: each for each in (*_RECORDS, *_LEARNERS)}


def to_json(fitted: Fitted) -> str:
    return json.dumps(_encode(fitted))


def from_json(text: str) -> Fitted:
    fitted: Fitted = json.loads(text, object_hook=_decode)
    return fitted


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return {"array": value.tolist()} if value.ndim else value.item()
    if isinstance(value, _LEARNERS):
        return {type(value).__name__: _encode(vars(value))}
    if isinstance(value, dict):
        return {"dict": [[_encode(key), _encode(each)] for key, each in value.items()]}
    if isinstance(value, list | tuple):
        items = [_encode(each) for each in value]
        return items if isinstance(value, list) else {type(value).__name__: items}
    return value


def _decode(tagged: dict[str, Any]) -> Any:
    [(tag, content)] = tagged.items()
    if tag in ("array", "dict", "tuple"):
        return np.array(content) if tag == "array" else dict(content) if tag == "dict" else tuple(content)
    if _TYPES[tag] in _RECORDS:
        return _TYPES[tag](*content)
    learner = _TYPES[tag]()
    vars(learner).update(content)
    return learner
