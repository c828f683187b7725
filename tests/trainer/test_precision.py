import pytest
import torch

from trainer.precision import emulates_bfloat16, optimizer_precision

CPU = torch.device("cpu")


@pytest.fixture
def processor(monkeypatch):
    return lambda **has: monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: has)


def test_only_a_processor_without_bfloat16_emulates_it(processor):
    processor(avx2=True, avx512_bf16=False)
    assert emulates_bfloat16(CPU) and not emulates_bfloat16(torch.device("cuda"))
    processor(avx2=True, avx512_bf16=True)
    assert not emulates_bfloat16(CPU)


def test_muon_takes_the_same_step_without_bfloat16(processor):
    steps = []
    for native in (True, False):
        processor(avx512_bf16=native)
        weight = torch.zeros(32, 48, requires_grad=True)
        weight.grad = torch.randn(32, 48, generator=torch.Generator().manual_seed(0))
        with optimizer_precision(CPU), torch.profiler.profile(record_shapes=True) as profile:
            torch.optim.Muon([weight]).step()
        types = {name for event in profile.events() if event.name == "aten::addmm" for name in event.input_dtypes}
        assert ("c10::BFloat16" in types) == native
        steps.append(weight.detach())
    assert 0 < (steps[0] - steps[1]).norm() < 0.05 * steps[0].norm()
