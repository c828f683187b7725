"""From symptoms to verdicts that come soon and don't flicker."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.covariance import UsualPower, diagonal, ratio, transposed
from rtdenoise.pipeline.electrodes import contacts, symptoms
from rtdenoise.pipeline.electrodes.contacts import Contacts
from rtdenoise.pipeline.electrodes.frames import EEG, HIGH, HUM, LOW, STEP_SECONDS, Frame, Framer
from rtdenoise.pipeline.electrodes.prediction import Predictor
from rtdenoise.pipeline.electrodes.stand_ins import StandInMaker
from rtdenoise.pipeline.groups import Groups

# Seconds of a symptom until the verdict, and seconds without it until the verdict ends.
PATIENCE = {
    contacts.MISSING: (0.5, 1.5),
    contacts.RAILED: (0.5, 1.5),
    contacts.FLAT: (0.5, 1.5),
    contacts.NOISY: (1.5, 2.5),
    contacts.POPPING: (0.6, 8.0),  # Each pop lasts one step, so this takes three.
    contacts.MAINS: (1.75, 2.5),
    contacts.BRIDGED: (1.5, 2.5),
}
RISE, FALL = STEP_SECONDS / np.array(list(PATIENCE.values())).T
RECENT_SECONDS, CENTRE_SECONDS = 0.75, 3.0
RAIL = 30  # A flat channel this many deviations from where it was is railed.
LEAST_UNEXPLAINED = 0.02  # The share of its power that is expected of any channel.
LOUD = 5  # A frame with this many times the usual power teaches little.
NEW_UNIT = 1e5  # In power.


class ElectrodeJudge:
    """It outlives a gap, as the verdicts do."""

    def __init__(self, groups: Groups, judged: Array, together: bool, stand_ins: StandInMaker | None) -> None:
        """Only `judged` rows get verdicts. Without `together`, only faults that show in a channel alone are found."""
        shape = groups.filled.shape
        self._groups, self._judged, self._together, self._stand_ins = (
            groups,
            groups.gather(judged) & groups.filled,
            together,
            stand_ins,
        )
        self._predictor = Predictor(*shape)
        self._usual_power = UsualPower(*shape, 3)  # In the low band, the high, and all of the EEG's.
        self._usual_unexplained, self._usual_step = UsualPower(*shape, 2), UsualPower(*shape)
        self._recent = np.zeros((*shape, groups.size))  # Products of the channels in the low band.
        self._centre = np.full(shape, np.nan)
        self._partners = np.zeros(shape, int)
        self._evidence, self._convicted = np.zeros((*shape, len(PATIENCE))), np.zeros((*shape, len(PATIENCE)), bool)
        self._causes = np.full(shape, contacts.GOOD)
        self.contacts = Contacts.all_good(len(judged))

    def examine(self, frame: Frame, framer: Framer) -> None:
        usable = self._groups.gather(frame.usable) & self._judged
        spectrum = self._groups.gather(frame.spectrum) * usable[..., None]
        power = spectrum**2 @ framer.means
        self._notice_new_units(power[..., EEG], usable)
        good = usable & ~self._spoiled
        self._predictor.refresh(good)
        signs = self._signs_of_death(frame)
        signs |= self._signs_of_noise(spectrum, power, framer, usable, good)
        signs |= self._signs_alone(frame, power, usable, good)
        self._weigh(np.stack([signs[cause] & self._judged for cause in PATIENCE], axis=-1))
        calm = good & ~signs[contacts.NOISY] & ~signs[contacts.POPPING]
        self._learn(spectrum[..., framer.members[:, EEG]], power[..., :HUM], self._groups.gather(frame.mean), calm)
        self._publish(good)

    @property
    def _spoiled(self) -> Array:
        return np.asarray(self._convicted[..., : len(contacts.SPOILING)].any(axis=-1))

    @property
    def _usual_eeg(self) -> Array:
        return self._usual_power.value[..., EEG]

    def _convicted_of(self, cause: int) -> Array:
        return self._convicted[..., list(PATIENCE).index(cause)]

    def _notice_new_units(self, power: Array, usable: Array) -> None:
        """A source can come back in another unit. One channel that changes so much is at fault instead."""
        loudness = ratio(power, self._usual_eeg)
        moved = usable & (loudness > 0) & ((loudness > NEW_UNIT) | (loudness < 1 / NEW_UNIT))
        if moved.any() and (changed := self._judged & (2 * moved.sum(axis=1) > usable.sum(axis=1))[:, None]).any():
            self._predictor.forget(changed)
            self._usual_unexplained.forget(changed[..., None])
            self._usual_power.forget(changed[..., None])
            self._usual_step.forget(changed)
            self._recent *= ~changed[..., None]
            self._centre[changed] = np.nan

    def _signs_of_death(self, frame: Frame) -> dict[int, Array]:
        dead, missing, mean = (self._groups.gather(rows) for rows in (frame.dead > 0.5, frame.missing, frame.mean))
        far = np.abs(mean - self._centre) > RAIL * np.sqrt(100 * self._usual_eeg)  # 100 turns a density into a variance.
        return {contacts.MISSING: dead & missing, contacts.RAILED: dead & ~missing & far, contacts.FLAT: dead & ~missing & ~far}

    def _signs_of_noise(self, spectrum: Array, power: Array, framer: Framer, usable: Array, good: Array) -> dict[int, Array]:
        if not self._together:
            return dict.fromkeys((contacts.NOISY, contacts.BRIDGED), np.zeros_like(usable))
        low, high = (spectrum[..., framer.members[:, band]] for band in (LOW, HIGH))
        self._recent += STEP_SECONDS / RECENT_SECONDS * (low @ transposed(low).copy() / low.shape[-1] - self._recent)
        likeness = symptoms.squared_correlations(np.stack([self._recent, high @ transposed(high).copy()]))
        shared = likeness.max(axis=-1)  # bands x groups x channels
        bridged = usable & symptoms.bridged(shared[HIGH], good, self._convicted_of(contacts.BRIDGED))
        self._partners[bridged] = likeness[HIGH][bridged].argmax(axis=-1)
        residual = (spectrum - self._predictor.weights @ spectrum) ** 2 @ framer.means[:, :2]
        # The second term clears the neighbours of a bad channel, which it predicts wrongly.
        unexplained = np.minimum(residual, 2 * power[..., :2] * (1 - np.moveaxis(shared, 0, -1)))
        noisy = usable & self._is_noisy(unexplained, power[..., :2], shared[LOW], good)
        self._usual_unexplained.follow(unexplained, STEP_SECONDS * (good & ~noisy & ~bridged)[..., None])
        return {contacts.NOISY: noisy, contacts.BRIDGED: bridged}

    def _is_noisy(self, unexplained: Array, power: Array, shared: Array, good: Array) -> Array:
        expected = symptoms.expected_power(self._usual_power.value[..., :2], good)
        loudness = ratio(power, expected)
        if not (loudness > symptoms.LOUDER).any():
            return np.zeros_like(good)
        excess = ratio(
            unexplained, np.maximum(symptoms.expected_power(self._usual_unexplained.value, good), LEAST_UNEXPLAINED * expected)
        )
        excess /= np.maximum(symptoms.among_peers(excess, good) / 2, 1)  # When most channels are disturbed, the head is moving.
        excess *= np.where(self._convicted_of(contacts.NOISY), symptoms.RELUCTANCE, 1)[..., None]
        # One frame says little of the low band, so a dip in it doesn't make noise muscle.
        slope = ratio(np.maximum(power[..., LOW], diagonal(self._recent)), power[..., HIGH])
        return symptoms.noisy(slope, excess, loudness, shared)

    def _signs_alone(self, frame: Frame, power: Array, usable: Array, good: Array) -> dict[int, Array]:
        samples = self._groups.gather(frame.samples)
        quarter = samples.shape[-1] // 4
        steps = samples[..., quarter + 2 : 3 * quarter + 2] - samples[..., quarter : 3 * quarter]
        self._usual_step.follow(np.einsum("gcn,gcn->gc", steps, steps) / steps.shape[-1], STEP_SECONDS * usable)
        hum = ratio(
            power[..., HUM], np.maximum(symptoms.expected_power(self._usual_eeg, good & self._together), power[..., HIGH])
        )
        hum *= np.where(self._convicted_of(contacts.MAINS), symptoms.RELUCTANCE, 1)
        return {
            contacts.POPPING: symptoms.popped(samples, steps, np.sqrt(self._usual_step.value)),
            contacts.MAINS: symptoms.humming(hum, good & self._together),
        }

    def _weigh(self, signs: Array) -> None:
        if not signs.any() and not self._evidence.any():
            return
        self._evidence = np.clip(self._evidence + np.where(signs, RISE, -FALL), 0, 1)
        self._convicted = (self._evidence > 0.999) | (self._convicted & (self._evidence > 0.001))
        self._name_causes()

    def _name_causes(self) -> None:
        """The cause that was named first stands for as long as it lasts, unless a graver one comes."""
        first = (1 + self._convicted.argmax(axis=-1)) * self._convicted.any(axis=-1)
        pops = self._evidence[..., list(PATIENCE).index(contacts.POPPING)]
        first[(first == contacts.NOISY) & (pops > 0.5)] = contacts.POPPING  # Quick pops are noise too.
        lasting = np.take_along_axis(self._evidence, np.maximum(self._causes - 1, 0)[..., None], axis=-1)[..., 0] > 0.001
        gravest = np.isin(self._causes, contacts.SPOILING) | ~self._spoiled
        self._causes = np.where((self._causes > 0) & (first > 0) & lasting & gravest, self._causes, first)

    def _learn(self, spectrum: Array, power: Array, mean: Array, calm: Array) -> None:
        loudness = self._usual_power.follow(power, STEP_SECONDS * calm[..., None])[..., EEG] * calm
        if self._together:
            self._predictor.learn(spectrum, calm / (1 + (loudness.max(axis=1, keepdims=True) / LOUD) ** 2))
        pulled = np.where(np.isnan(self._centre), mean, self._centre + (mean - self._centre) * STEP_SECONDS / CENTRE_SECONDS)
        self._centre = np.where(calm, pulled, self._centre)

    def _publish(self, good: Array) -> None:
        scatter = self._groups.scatter
        quality = np.where(self._causes == contacts.GOOD, 1 - self._evidence.max(axis=-1), 0)
        partners = np.take_along_axis(self._groups.members, self._partners, axis=1)
        stand_ins = contacts.NO_STAND_INS
        if self._stand_ins:
            wanting = (self._causes != contacts.GOOD) & (self._causes != contacts.BRIDGED)
            stand_ins = self._stand_ins.make(wanting, good & ~wanting, self._predictor, self._centre, self._usual_eeg)
        self.contacts = Contacts(scatter(self._causes), scatter(quality), scatter(self._spoiled), scatter(partners), stand_ins)
