from typing import Any

from django.http import HttpResponse
from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from chains.calc import DEFAULT_RISK, Allocator, Start, allocate, solve
from chains.calc.montecarlo import LARGEST_SEED
from chains.in_force import chain_in_force
from chains.jobs import new_run, start_simulation
from chains.models import Product, Revision
from chains.report.allocation import allocation_json
from chains.report.solution import solution_json
from chains.report.study import Study, joint_json
from chains.selectors import joint_analysis, version_or_404
from chains.views.analysis import analysis_response
from shimwright import limits
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import EVERYONE, OFFICE
from shimwright.api.fields import LimitsSerializer, SizeField, validated
from shimwright.api.idempotency import Write
from shimwright.api.views import PostRoute, Route
from shimwright.ui.views import XLSX_TYPE

REVISION = OpenApiParameter("revision", int, description="Default: the released one, or the draft.")


class ChainNameSerializer(serializers.Serializer):
    id = serializers.IntegerField(source="chain_id")
    name = serializers.CharField()


class RevisionSerializer(serializers.Serializer):
    id = serializers.IntegerField(source="product_id")
    code = serializers.CharField(source="product.code")
    name = serializers.CharField(source="product.name", allow_blank=True)
    revision = serializers.IntegerField(source="number")
    released = serializers.BooleanField(source="is_released")
    chains = ChainNameSerializer(source="versions", many=True)


class ProductSerializer(RevisionSerializer):
    def to_representation(self, instance: Product) -> dict[str, object]:
        revision: Revision | None = instance.released or instance.draft
        return super().to_representation(revision)


class ContributionSerializer(LimitsSerializer):
    name = serializers.CharField()
    sensitivity = serializers.FloatField()
    variance_share = serializers.FloatField()


class AnalysisSerializer(serializers.Serializer):
    name = serializers.CharField()
    unit = serializers.CharField()
    nominal = SizeField()
    mean = SizeField()
    sigma = SizeField()
    worst_case = LimitsSerializer()
    rss = LimitsSerializer()
    central_range = LimitsSerializer()
    cp = serializers.FloatField(allow_null=True)
    cpk = serializers.FloatField(allow_null=True)
    warnings = serializers.ListField(child=serializers.CharField())
    reject_ppm = serializers.FloatField(allow_null=True)
    links = ContributionSerializer(many=True)


class ProductList(Route, generics.ListAPIView):
    """Products, each with the chains of its released revision, or else of its draft."""

    readers = EVERYONE
    queryset = Product.objects.prefetch_related("revisions__versions")
    serializer_class = ProductSerializer
    filterset_fields = ["code"]


class RiskSerializer(serializers.Serializer):
    risk = serializers.FloatField(default=DEFAULT_RISK, min_value=1e-10, max_value=0.5)


class ChainAnalysis(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, RiskSerializer], responses=AnalysisSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """As the `analyse` command, with operating states, radial chains and shared links."""
        version = version_or_404(request, pk)
        study = Study.of(chain_in_force(version), **validated(RiskSerializer, request.query_params))
        joint = joint_analysis(version)
        return Response(study.json() | ({"shared": joint_json(joint)} if joint else {}))


class ChainWorkbook(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, RiskSerializer], responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The analysis workbook."""
        version = version_or_404(request, pk)
        return analysis_response(version, **validated(RiskSerializer, request.query_params))


class _MethodSerializer(serializers.Serializer):
    statistical = serializers.BooleanField(default=False)
    round = SizeField(source="step", default=None)


class SolveSerializer(_MethodSerializer, RiskSerializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        start = serializers.ChoiceField([s.value for s in Start], source="start", default="mid")
        return super().get_fields() | {"from": start}


class AllocateSerializer(_MethodSerializer):
    method = serializers.ChoiceField([method.value for method in Allocator])


class LinkSerializer(serializers.Serializer):
    name = serializers.CharField()
    nominal = SizeField()
    upper = SizeField()
    lower = SizeField()
    unit = serializers.CharField()


class ReserveSerializer(serializers.Serializer):
    lower = SizeField(allow_null=True)
    upper = SizeField(allow_null=True)


class SolutionSerializer(serializers.Serializer):
    unknown = LinkSerializer()
    gap = LimitsSerializer()
    reserve = ReserveSerializer()


class AllocationSerializer(serializers.Serializer):
    links = LinkSerializer(many=True)
    gap = LimitsSerializer()
    notes = serializers.ListField(child=serializers.CharField())


class ChainSolution(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, SolveSerializer], responses=SolutionSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """As the `solve` command. Changes nothing."""
        chain = version_or_404(request, pk).drawn
        return Response(
            solution_json(solve(chain, **validated(SolveSerializer, request.query_params)))
        )


class ChainAllocation(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, AllocateSerializer], responses=AllocationSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """As the `allocate` command. Changes nothing."""
        chain = version_or_404(request, pk).drawn
        options = validated(AllocateSerializer, request.query_params)
        return Response(allocation_json(allocate(chain, **options)))


class RunSerializer(serializers.Serializer):
    samples = serializers.IntegerField(min_value=2, max_value=limits.SAMPLES)
    seed = serializers.IntegerField(
        min_value=0,
        max_value=LARGEST_SEED,
        default=None,
        allow_null=True,
        help_text="Default: random.",
    )


class StartedSerializer(serializers.Serializer):
    job = serializers.IntegerField()


STARTS_A_RUN = extend_schema_view(
    post=extend_schema(
        parameters=[REVISION], request=RunSerializer, responses={202: StartedSerializer}
    )
)


@STARTS_A_RUN
class ChainSimulations(PostRoute):
    """Start a Monte Carlo job. Its result has the keys of `monte_carlo`."""

    writers = OFFICE

    def prepare(self, request: Request, **route: Any) -> Write:
        version = version_or_404(request, route["pk"])
        run = new_run(**validated(RunSerializer, request.data))
        return lambda: Response(
            {"job": start_simulation(version, run, by=user_of(request)).pk}, 202
        )


urlpatterns = [
    path("chains/<int:pk>/simulations/", ChainSimulations.as_view()),
    path("products/", ProductList.as_view()),
    path("chains/<int:pk>/analysis/", ChainAnalysis.as_view()),
    path("chains/<int:pk>/analysis.xlsx", ChainWorkbook.as_view()),
    path("chains/<int:pk>/solution/", ChainSolution.as_view()),
    path("chains/<int:pk>/allocation/", ChainAllocation.as_view()),
]
