"""A recipe's optimisers and learning-rate schedule."""

from torch import nn, optim

from trainer.recipe import Optimizer


def build_optimizers(network: nn.Module, settings: Optimizer) -> list[optim.Optimizer]:
    parameters, rate, decay = list(network.parameters()), settings.learning_rate, settings.weight_decay
    if settings.name == "rmsprop":
        return [optim.RMSprop(parameters, rate, alpha=settings.betas[0], weight_decay=decay)]
    if settings.name == "muon":
        # Muon is for hidden layers' matrices; AdamW takes the rest.
        hidden = {name for name, p in network.named_parameters() if p.ndim == 2 and ".weight" in name and min(p.shape) >= 32}
        matrices, rest = ([p for name, p in network.named_parameters() if (name in hidden) == wanted] for wanted in (True, False))
        adam = optim.AdamW(rest, rate, settings.betas, weight_decay=0)
        return [adam, optim.Muon(matrices, rate, weight_decay=decay, adjust_lr_fn="match_rms_adamw")] if matrices else [adam]
    kind = {"adam": optim.Adam, "adamw": optim.AdamW, "adamax": optim.Adamax}[settings.name]
    return [kind(parameters, rate, settings.betas, weight_decay=decay)]


def learning_rate(settings: Optimizer, step: int, steps: int) -> float:
    """Warm up, hold, then fall linearly to `decay_to` of the rate over the last `decay_share` of the steps."""
    rising = (step + 1) / (settings.warmup_steps + 1)
    falling = (steps - step) / max(settings.decay_share * steps, 1)
    return settings.learning_rate * min(1, rising, settings.decay_to + (1 - settings.decay_to) * falling)
