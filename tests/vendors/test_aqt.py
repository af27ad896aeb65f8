"""AQT's own models and provider read what we write, and we read their results."""

import uuid

import pytest

from ionweave import Program
from ionweave.ir.program import Parity
from tests.export.test_jobs import targeted

XOR = Program("sampling", 2, 0, 1, (), readout=((0, Parity((0, 1))),))


@pytest.mark.parametrize("seed", range(8))
def test_aqts_models_accept_the_job_as_it_is(seed):
    bodies = pytest.importorskip("aqt_connector.models.arnica.request_bodies.jobs")
    job = targeted(seed, "aqt", clifford=seed > 3).to_aqt(shots=7)
    assert bodies.SubmitJobRequest.model_validate(job).model_dump(mode="json") == job


def test_aqts_provider_converts_our_circuit_to_our_job():
    provider = pytest.importorskip("qiskit_aqt_provider._transformers")
    for program in (targeted(seed, "aqt", clifford=seed > 3) for seed in range(8)):
        ours = provider.SubmitJobRequest.model_validate(program.to_aqt(shots=7))
        assert ours.payload == provider.circuits_to_aqt_job([program.to_qiskit()], 7).payload


def test_aqts_response_model_decodes():
    bodies = pytest.importorskip("aqt_connector.models.arnica.response_bodies.jobs")
    response = bodies.RRFinished(result={0: [[0, 1], [1, 1], [1, 0]]})
    assert XOR.decode(response, as_counts=True) == {"0": 1, "1": 2}


def test_the_direct_access_result_decodes():
    models = pytest.importorskip("qiskit_aqt_provider.api_client.models_direct")
    result = models.JobResult.create_finished(job_id=uuid.UUID(int=1), result=[[0, 1], [1, 1]])
    assert XOR.decode(result)["payload"]["result"] == [[1], [0]]
    assert XOR.decode(result.payload, as_counts=True) == {"0": 1, "1": 1}
