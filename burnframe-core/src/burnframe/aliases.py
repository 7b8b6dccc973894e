"""Former names, which keep working. The manual shows only the present ones."""

from burnframe.arrays import BoolArray, Float32Array, Float64Array, IntArray, StrArray
from burnframe.reference_data.field_plots import field_cbi, field_classes, field_cover

Booleans = BoolArray
Doubles = Float64Array
Indices = IntArray
Labels = StrArray
Singles = Float32Array

plot_cbi = field_cbi
plot_classes = field_classes
plot_cover = field_cover
