"""Examining each electrode's contact in a frame."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.electrodes import contacts, reference, symptoms
from rtdenoise.pipeline.electrodes.contacts import Contacts
from rtdenoise.pipeline.electrodes.interpolation import Interpolator
from rtdenoise.pipeline.electrodes.settings import LEARNING, REFERENCE, SYMPTOM
from rtdenoise.pipeline.electrodes.statistics import ElectrodeStatistics
from rtdenoise.pipeline.electrodes.verdicts import Verdicts
from rtdenoise.pipeline.quality.frames import BAND_MEANS, EEG, HIGH, HUM, LOW, PROFILE, Frame, coefficients_of
from rtdenoise.pipeline.quality.settings import QUALITY
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.options import Options
from rtdenoise.pipeline.setup.rows import Rows
from rtdenoise.stats.matrices import diagonal, divide, gram, lower_median

Symptoms = dict[int, Array | None]  # By cause. None if no channel shows it.
LOW_BAND, HIGH_BAND, EEG_BAND = map(coefficients_of, (LOW, HIGH, EEG))


@dataclass(frozen=True)
class GroupedFrame:
    spectrum: Array  # At 2 to 40 Hz.
    power: Array  # In the low band, the high, all of the EEG's, and the mains lines.
    expected_power: Array  # In the first three of those.
    usable: Array
    good: Array  # Fit to be compared with,
    teaching: Array  # and to be learned from.
    seconds: float  # Since the last frame that was examined in full.


class ElectrodeJudge:
    """Its verdicts outlive a gap. While there is no symptom, every other frame gets only the quick tests."""

    def __init__(self, groups: Groups, rows: Rows, options: Options) -> None:
        """EOG references get no verdict. Without `across_channels`, each row is judged by itself."""
        electrodes, places = rows.electrodes, rows.places
        self._groups, self._together = groups, options.across_channels
        self._judged = groups.gather_mask(electrodes)
        self._marked = groups.gather_mask(np.isin(np.arange(groups.rows), rows.bad))
        self._interpolator = Interpolator(groups, electrodes, places) if options.repair else None
        self._verdicts = Verdicts(groups.count, groups.size)
        self._kept = reference.KeptReferences(rows.labels, places)
        self._kept.zero &= electrodes & (self._together and groups.rows >= REFERENCE.fewest_channels)
        self._reference_evidence, self._reference_is_noisy = 0.0, False
        self._partners = groups.members.copy()
        self._skipped, self._suspicious = True, False
        self.popped: Array | None = None  # The rows with a pop in the last frame. One is not yet a verdict.
        self._verdicts.impose(contacts.MARKED, self._marked)
        self._publish(contacts.NO_INTERPOLATION)

    def mark(self, rows: tuple[int, ...]) -> None:
        """These are now the rows that the user has marked bad."""
        marked = self._groups.gather_mask(np.isin(np.arange(self._groups.rows), rows))
        if (marked != self._marked).any():
            self._marked = marked
            self._verdicts.impose(contacts.MARKED, marked)
            self._publish(self.contacts.interpolation)

    def withdraw(self, rows: Array) -> None:
        """These have another signal than the one that was judged."""
        self._verdicts.withdraw(self._groups.gather_mask(rows) & ~self._marked)

    def examine(self, frame: Frame, usual: ElectrodeStatistics, familiar: Array, learning: bool) -> None:
        """`familiar` rows have the signal that is `usual`. Afterwards `contacts` is a new object."""
        gather, verdicts = self._groups.gather, self._verdicts
        usable = gather(frame.usable) & self._judged
        good = usable & gather(familiar) & ~verdicts.spoiled
        samples = gather(frame.samples)
        jumps = symptoms.middle_jumps(samples)
        found: Symptoms = self._dropouts(frame, usual) if frame.dropped.any() or self._kept.zero.any() else {}
        grouped = None
        young = usual.power.age.max() <= LEARNING.enough_seconds
        if self._skipped or self._suspicious or verdicts.any_evidence or young:
            grouped = self._grouped(frame, usual, usable, good, learning)
            jump_power = np.vecdot(jumps, jumps) / jumps.shape[-1]
            ordinary = usable & gather(familiar) & learning
            usual.jump_power.update(jump_power[None], grouped.seconds * ordinary)
            found |= self._hum(grouped) | (self._among_peers(frame, grouped, usual) if self._together else {})
        self._skipped = grouped is None
        found[contacts.POPPING] = symptoms.popped(samples, jumps, np.sqrt(usual.jump_power.value))
        kept_references = self._kept.rows & frame.usable.any()  # Without EEG, zero is just flat.
        judged = self._judged & ~gather(kept_references)
        shown = {cause: where & judged for cause, where in found.items() if where is not None}
        verdicts.update(shown | {contacts.MARKED: self._marked})
        self.popped = self._groups.scatter(shown[contacts.POPPING]) if contacts.POPPING in shown else None
        if grouped:
            disturbed = shown.get(contacts.NOISY, np.False_) | shown.get(contacts.POPPING, np.False_)
            spectrum, calm = grouped.spectrum if self._together else None, grouped.teaching & ~disturbed
            usual.update(spectrum, grouped.power[..., :HUM], gather(frame.mean), calm, grouped.seconds)
        interpolation = contacts.NO_INTERPOLATION
        if self._interpolator:
            wanted = judged & (verdicts.causes != contacts.GOOD) & (verdicts.causes != contacts.BRIDGED)
            interpolation = self._interpolator.plan(wanted, good & ~wanted, usual)
        self._publish(interpolation)

    def _grouped(
        self, frame: Frame, usual: ElectrodeStatistics, usable: Array, good: Array, learning: bool
    ) -> GroupedFrame:
        spectrum = self._groups.gather(frame.spectrum[:, EEG_BAND]) * usable[..., None]
        expected = symptoms.expected_power(usual.power.value, good & self._together)
        power, seconds = self._groups.gather(frame.power), QUALITY.step_seconds * (1 + self._skipped)
        return GroupedFrame(spectrum, power, expected, usable, good, good & learning, seconds)

    def _dropouts(self, frame: Frame, usual: ElectrodeStatistics) -> Symptoms:
        if self._kept.zero.any():
            power = self._groups.scatter(usual.power.value[..., HIGH])
            self._kept.follow_zeros(frame.dropped & ~frame.missing, frame.mean, power, usual.power.age.max())
        dropped, missing, mean = map(self._groups.gather, (frame.dropped, frame.missing, frame.mean))
        deviation = np.sqrt(100 * usual.power.value[..., EEG])  # 100 turns a density into about a variance.
        far, constant = np.abs(mean - usual.mean) > SYMPTOM.rail_deviations * deviation, dropped & ~missing
        return {
            contacts.MISSING: dropped & missing,
            contacts.RAILED: constant & far,
            contacts.FLAT: constant & ~far,
        }

    def _hum(self, frame: GroupedFrame) -> Symptoms:
        hum = frame.power[..., HUM] * np.where(self._verdicts.active(contacts.MAINS), SYMPTOM.hysteresis, 1)
        over_eeg = divide(hum, np.maximum(frame.expected_power[..., EEG], frame.power[..., HIGH]))
        return {contacts.MAINS: symptoms.humming(hum, over_eeg, frame.good & self._together)}

    def _among_peers(self, whole: Frame, frame: GroupedFrame, usual: ElectrodeStatistics) -> Symptoms:
        usual.predictor.refit(frame.good)
        spectrum, band_means = frame.spectrum, BAND_MEANS[EEG_BAND, :2]
        # The regression must hold in the data's own reference, since repair uses it.
        residual = np.square(spectrum - usual.predictor.weights @ spectrum) @ band_means
        if (apart := reference.without_average_reference(spectrum, frame.usable)) is not spectrum:
            spectrum, residual = apart, np.full(residual.shape, np.inf)
        low_products = gram(spectrum[..., LOW_BAND]) / LOW_BAND.stop
        pace = frame.seconds / LEARNING.recent_seconds
        usual.recent_products += pace * (low_products - usual.recent_products)
        products = np.array([usual.recent_products, gram(spectrum[..., HIGH_BAND])])
        correlations = symptoms.squared_correlations(products)
        shared = correlations.max(axis=-2)  # (low, high) x groups x channels: with the most alike
        self._judge_reference(frame, shared[HIGH])
        bridged = self._bridged(frame, shared[HIGH], correlations[HIGH], products[HIGH])
        # This clears the neighbours of a bad channel, which it predicts wrongly.
        unshared_power = (np.square(spectrum) @ band_means) * (1 - shared.transpose(1, 2, 0))
        residual = np.minimum(residual, 2 * unshared_power)
        noisy = frame.usable & (
            self._noisy(whole, frame, usual, residual, shared[LOW]) | self._tone(whole, frame)
        )
        ordinary = frame.teaching & ~(noisy if bridged is None else noisy | bridged)
        usual.residual_power.update(residual[None], frame.seconds * ordinary[..., None])
        was_faint = self._verdicts.active(contacts.FAINT)
        faint = symptoms.faint(frame.power[..., :HUM], usual.power.value, frame.good, was_faint)
        return {contacts.NOISY: noisy, contacts.BRIDGED: bridged, contacts.FAINT: faint}

    def _judge_reference(self, frame: GroupedFrame, shared: Array) -> None:
        margin = SYMPTOM.hysteresis if self._reference_is_noisy else 1
        alike = 2 * np.count_nonzero(shared > REFERENCE.least_shared) > np.count_nonzero(frame.usable)
        shown = alike and reference.is_noisy(frame.spectrum, frame.usable, BAND_MEANS[EEG_BAND, :2], margin)
        step = frame.seconds / REFERENCE.noisy_seconds * (1 if shown else -1)
        self._reference_evidence = evidence = min(max(self._reference_evidence + step, 0), 1)
        self._reference_is_noisy = evidence > (0 if self._reference_is_noisy else 0.999)

    def _bridged(
        self, frame: GroupedFrame, shared: Array, correlations: Array, products: Array
    ) -> Array | None:
        bridged = symptoms.bridged(shared, frame.good, self._verdicts.active(contacts.BRIDGED))
        if bridged is not None:
            bridged &= frame.usable
            for group, channel in np.argwhere(bridged):
                partner = correlations[group, channel].argmax()
                rows = self._groups.members[group, [channel, partner]]
                self._partners[group, channel] = rows[1]
                mirrored = products[group, channel, partner] < 0
                bridged[group, channel] = not self._kept.link(rows[0], rows[1], mirrored)
        return bridged

    def _noisy(
        self, whole: Frame, frame: GroupedFrame, usual: ElectrodeStatistics, residual: Array, shared: Array
    ) -> Array:
        power, expected = frame.power, frame.expected_power[..., :2]
        loudness, self._suspicious = divide(power[..., :2], expected), False
        if not ((loudness.max(axis=-1) > SYMPTOM.louder) & (shared < SYMPTOM.most_shared)).any():
            return np.zeros_like(frame.good)
        expected_residual = symptoms.expected_power(usual.residual_power.value, frame.good)
        excess = divide(residual, np.maximum(expected_residual, SYMPTOM.least_residual * expected))
        tense = frame.good & (excess[..., HIGH] > SYMPTOM.louder) & (loudness[..., HIGH] > SYMPTOM.louder)
        # If most are disturbed, the head moves.
        excess /= np.maximum(lower_median(excess, frame.good) / 2, 1)
        excess[self._verdicts.active(contacts.NOISY)] *= SYMPTOM.hysteresis
        self._suspicious = bool((excess.min(axis=-1) > SYMPTOM.noisy_product).any())
        # One frame says little of the low band, so a dip in it doesn't make noise muscle.
        slope = divide(np.maximum(power[..., LOW], diagonal(usual.recent_products)), power[..., HIGH])
        # Nor does a rhythm make muscle noise, which fills the bands beside the alpha band too.
        slow, alpha, beta, _ = self._groups.gather(whole.power[:, PROFILE]).transpose(2, 0, 1)
        slope *= np.minimum(divide(SYMPTOM.alpha_peak * np.maximum(slow, beta), alpha), 1)
        noisy = symptoms.noisy(slope, excess, loudness, shared)
        # A clench may be as broadband as noise where it is strongest, but it reaches much of the head.
        reached = (tense & ~noisy).sum(axis=1, keepdims=True)
        clench = reached >= np.maximum(SYMPTOM.clench_reach * frame.good.sum(axis=1, keepdims=True), 2)
        return noisy & (self._verdicts.active(contacts.NOISY) | ~clench)

    def _tone(self, whole: Frame, frame: GroupedFrame) -> Array:
        """As from an impedance check. One that most channels have is no fault of any of them."""
        loud = frame.power[..., EEG] > QUALITY.loud / SYMPTOM.peer_margin * frame.expected_power[..., EEG]
        if not loud.any():
            return loud
        tone = loud & (self._groups.gather(whole.spectral_flux) < QUALITY.loud_tone)
        return tone & (2 * tone.sum(axis=1, keepdims=True) <= frame.usable.sum(axis=1, keepdims=True))

    def _publish(self, interpolation: contacts.Interpolation) -> None:
        scatter, verdicts = self._groups.scatter, self._verdicts
        kept = self._kept.linked if self._kept.pending else self._kept.rows
        causes, quality = scatter(verdicts.causes), scatter(verdicts.quality)
        if self._reference_is_noisy:
            causes, quality = np.where(kept, contacts.NOISY, causes), quality * ~kept
        self.contacts = Contacts(
            causes=causes,
            quality=quality,
            spoiled=scatter(verdicts.spoiled),
            partners=scatter(self._partners),
            references=kept,
            reference_is_noisy=self._reference_is_noisy,
            interpolation=interpolation,
        )
