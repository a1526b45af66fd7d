"""Data computed from the reference equations."""

import numpy as np
import pytest
from support import REFERENCE

import fitting
import jaxeos as je
from fitting.data.computed import caveat
from fitting.reports.model_comparison import survey
