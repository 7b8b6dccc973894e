"""Train from nothing, and replace the model that ships."""

import shutil

from burnframe_classify.extent.learned.model import SHIPPED
from training.ranges import add_ranges
from training.train import FOLDER, model_path, train

if __name__ == "__main__":
    shutil.rmtree(FOLDER, ignore_errors=True)
    train()
    add_ranges()
    shutil.copyfile(model_path(None), SHIPPED)
