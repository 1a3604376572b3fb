"""Adam in the eigenbasis of each matrix's gradients, known as SOAP (Vyas and others 2024).

On these small networks it reaches a shorter message than Adam does in as many steps.
"""

import numpy as np

from protmml._arrays import Floats
from protmml.null.network.layers import Weights

_MOMENTUM, _SECOND_MOMENTUM, _COVARIANCE_MOMENTUM = 0.9, 0.99, 0.97
_STEPS_PER_COVARIANCE, _STEPS_PER_BASIS = 4, 40
_LONGEST_ROTATED = 200  # a longer side of a matrix keeps its own axes, since its basis would cost too much


class Soap:
    """The running moments of a network's gradient.

    The matrices are laid end to end in one vector, since most are too small to be worth a NumPy call each.
    """

    def __init__(self, weights: Weights) -> None:
        self._places, size = {}, 0
        for name, matrix in weights.items():
            self._places[name] = slice(size, size := size + matrix.size), matrix.shape
        self._steps, self._mean, self._square = 0, np.zeros(size, np.float32), np.zeros(size, np.float32)
        self._covariances = {
            (name, side): np.zeros((length, length), np.float32)
            for name, matrix in weights.items()
            for side, length in enumerate(matrix.shape)
            if 1 < length <= _LONGEST_ROTATED
        }
        # A rotation works in two vectors of its own, so that their views are made once and not at each step.
        self._vectors = np.empty((2, size), np.float32)
        self._views = [self.matrices(each) for each in self._vectors]
        self._products: dict[bool, list[list[tuple[Floats, Floats, Floats]]]] = {False: [], True: []}

    def joined(self, matrices: Weights) -> Floats:
        """Return the matrices as one vector."""
        return np.concatenate([matrices[name] for name in self._places], axis=None)

    def matrices(self, vector: Floats) -> Weights:
        """Return the matrices that a vector holds, as views of it."""
        return {name: vector[part].reshape(shape) for name, (part, shape) in self._places.items()}

    def rotated(self, vector: Floats, back: bool = False) -> Floats:
        """Return a vector with its matrices rotated into the eigenbases, or with `back` out of them."""
        self._vectors[0] = vector
        for side, products in enumerate(self._products[back]):
            self._vectors[1 - side] = self._vectors[side]  # for the matrices with no basis on this side
            for left, right, result in products:
                left.dot(right, result)
        return self._vectors[0].copy()

    def add_to_covariances(self, gradient: Floats) -> None:
        """Take a gradient into the running covariances of each matrix's rows and of its columns."""
        matrices = self.matrices(gradient)
        for (name, side), covariance in self._covariances.items():
            matrix = matrices[name].T if side else matrices[name]
            covariance += (1 - _COVARIANCE_MOMENTUM) * (matrix.dot(matrix.T) - covariance)

    def find_bases(self) -> None:
        """Take the eigenvectors of those covariances as the new bases, and rotate the mean into them."""
        mean = self.rotated(self._mean, back=True)
        self._products = {False: [[], []], True: [[], []]}
        for (name, side), covariance in self._covariances.items():
            vectors = np.linalg.eigh(covariance)[1]
            matrix, result = self._views[side][name], self._views[1 - side][name]
            for back, basis in (False, vectors), (True, vectors.T):
                self._products[back][side].append(
                    (matrix, basis, result) if side else (basis.T, matrix, result)
                )
        self._mean = self.rotated(mean)

    def direction(self, gradient: Floats) -> Floats:
        """Take in a gradient, and return the direction to step in, whose entries are at most about 1."""
        if self._steps % _STEPS_PER_COVARIANCE == 0:
            self.add_to_covariances(gradient)
        if self._steps % _STEPS_PER_BASIS == 0:
            self.find_bases()
        self._steps += 1
        gradient = self.rotated(gradient)
        self._mean += (1 - _MOMENTUM) * (gradient - self._mean)
        self._square += (1 - _SECOND_MOMENTUM) * (gradient**2 - self._square)
        correction = (1 - _SECOND_MOMENTUM**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)
        return correction * self.rotated(self._mean / (np.sqrt(self._square) + 1e-8), back=True)
