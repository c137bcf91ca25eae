"""Train the speed sign classifier on drawn pictures: `python -m experiments.train_speed_sign`.

It needs fonts: `sudo apt install fonts-roadgeek fonts-opendin fonts-dejavu fonts-liberation`.
"""

import time
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import torch
import tyro
from safetensors.numpy import save
from torch import Tensor, nn

from avgym._io.files import write_atomically
from avgym.perception.speed_sign import classifier
from avgym.perception.speed_sign.classifier import FORMAT, LAYERS, OTHER, PATCH_PX, features
from experiments.clutter import clutter
from experiments.lettering import fonts
from experiments.speed_sign_pictures import design, render_frame

PHOTOGRAPHS_PER_DESIGN = 8
HELD_OUT = 4000
BATCH = 128
LEARNING_RATE = 4e-3


@dataclass(frozen=True)
class Options:
    """Draw signs and near misses, train the classifier on them, and save its weights."""

    pictures: int = 240_000
    epochs: int = 7
    seed: int = 0
    out: Path = classifier.WEIGHTS


def draw(count: int, rng: np.random.Generator) -> tuple[Tensor, Tensor]:
    typefaces, backgrounds = fonts(), clutter(rng, 768)
    inputs = np.empty((count, PATCH_PX, PATCH_PX, 2), np.float16)
    labels = np.empty(count, np.int64)
    for index in range(count):
        if index % PHOTOGRAPHS_PER_DESIGN == 0:
            sign, label = design(rng, typefaces[rng.integers(len(typefaces))])
        inputs[index], labels[index] = features(render_frame(rng, sign, backgrounds)), label
    return torch.from_numpy(inputs).permute(0, 3, 1, 2), torch.from_numpy(labels)


def network() -> nn.Sequential:
    layers: list[nn.Module] = []
    inputs = 2
    for window, stride, outputs in LAYERS:
        layers += [nn.Conv2d(inputs, outputs, window, stride), nn.BatchNorm2d(outputs), nn.ReLU()]
        inputs = outputs
    return nn.Sequential(*layers[:-2], nn.Flatten())


def train(model: nn.Module, inputs: Tensor, labels: Tensor, epochs: int) -> None:
    steps = len(labels) // BATCH
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, epochs * steps)
    for epoch in range(epochs):
        total = 0.0
        for batch in torch.randperm(len(labels))[: steps * BATCH].view(steps, BATCH):
            loss = nn.functional.cross_entropy(model(inputs[batch].float()), labels[batch])
            optimiser.zero_grad()
            torch.autograd.backward(loss)
            optimiser.step()
            schedule.step()
            total += loss.item()
        print(f"epoch {epoch + 1}: loss {total / steps:.3f}, {time.process_time():.0f} CPU s")
    model.eval()


def export(model: nn.Sequential) -> bytes:
    """The weights as `sign_classifier` reads them, with each batch norm folded in."""
    tensors = {}
    for depth in range(len(LAYERS)):
        layer, after = model[3 * depth], model[3 * depth + 1]
        assert isinstance(layer, nn.Conv2d)
        if isinstance(after, nn.BatchNorm2d):
            layer = nn.utils.fuse_conv_bn_eval(layer, after)
        assert layer.bias is not None
        tensors[f"{depth}.weight"] = layer.weight.permute(2, 3, 1, 0).flatten(0, 2)
        tensors[f"{depth}.bias"] = layer.bias
    halves = {name: value.detach().half().contiguous().numpy() for name, value in tensors.items()}
    return save(halves, FORMAT)


def main(options: Options) -> None:
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.manual_seed(options.seed)
    rng = np.random.default_rng(options.seed)
    model = network()
    train(model, *draw(options.pictures, rng), options.epochs)
    write_atomically(options.out, export(model))
    inputs, labels = draw(HELD_OUT, rng)
    with torch.no_grad():
        right = (model(inputs.float()).argmax(1) == labels).numpy()
    limits = labels.numpy() != OTHER
    print(f"New drawings: {right[limits].mean():.1%} of limits read, ", end="")
    print(f"{right[~limits].mean():.1%} of near misses rejected. Wrote {options.out}.")


if __name__ == "__main__":
    main(tyro.cli(Options))
