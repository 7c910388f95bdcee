"""The routes of products, and of each chain's analysis, solution, allocation and Monte Carlo."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.urls import path
from django_filters import CharFilter, FilterSet
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from chains.calc import DEFAULT_RISK, Allocator, Start
from chains.calc.analysis import risk_notes
from chains.calc.montecarlo import LARGEST_SEED
from chains.jobs import results
from chains.jobs.montecarlo import MONTE_CARLO, new_run, simulation_arguments
from chains.models import Product, Revision
from chains.report.shared_links import AS_DRAWN
from chains.selectors import chain_in_force, drawing_notes, version_or_404
from chains.services import find_product, record_simulation
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import EVERYONE, OFFICE
from shimwright.api.fields import LimitsSerializer, NumberField, TextsField, validated
from shimwright.api.idempotency import Write
from shimwright.api.views import PostRoute, Route
from shimwright.core import limits
from shimwright.web.views import XLSX_TYPE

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
    nominal = NumberField()
    mean = NumberField()
    sigma = NumberField()
    worst_case = LimitsSerializer()
    rss = LimitsSerializer()
    central_range = LimitsSerializer()
    cp = serializers.FloatField(allow_null=True)
    cpk = serializers.FloatField(allow_null=True)
    warnings = TextsField()
    reject_ppm = serializers.FloatField(allow_null=True)
    links = ContributionSerializer(many=True)


class ProductFilter(FilterSet):  # type: ignore[misc]
    code = CharFilter(method="by_code", help_text="In any case.")

    def by_code(self, products: QuerySet[Product], _: str, code: str) -> QuerySet[Product]:
        product = find_product(code)
        return products.filter(pk=product.pk) if product else products.none()


class ProductList(Route, generics.ListAPIView):
    """Products, each with the chains of its released revision, or else of its draft."""

    readers = EVERYONE
    queryset = Product.objects.prefetch_related("revisions__versions")
    serializer_class = ProductSerializer
    filterset_class = ProductFilter


class RiskSerializer(serializers.Serializer):
    risk = serializers.FloatField(default=DEFAULT_RISK, min_value=1e-10, max_value=0.5)


class ChainAnalysis(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, RiskSerializer], responses=AnalysisSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """As the `analyse` command, with operating states, radial chains and shared links."""
        version = version_or_404(request, pk)
        risk = validated(RiskSerializer, request.query_params)["risk"]
        chain = chain_in_force(version)
        figures = results.of_chain(request, results.analysis_figures, chain, risk=risk)
        figures["warnings"] += risk_notes(risk)
        if shared := results.shared_links_of(request, version):
            figures["shared"] = shared | {"notes": [AS_DRAWN]}
        return Response(figures)


class ChainWorkbook(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, RiskSerializer], responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The analysis workbook."""
        version = version_or_404(request, pk)
        risk = validated(RiskSerializer, request.query_params)["risk"]
        return results.analysis_response(request, version, risk)


class _MethodSerializer(serializers.Serializer):
    statistical = serializers.BooleanField(default=False)
    round = NumberField(source="step", default=None)


class SolveSerializer(_MethodSerializer, RiskSerializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        start = serializers.ChoiceField([s.value for s in Start], source="start", default="mid")
        return super().get_fields() | {"from": start}


class AllocateSerializer(_MethodSerializer):
    method = serializers.ChoiceField([method.value for method in Allocator])


class LinkSerializer(serializers.Serializer):
    name = serializers.CharField()
    nominal = NumberField()
    upper = NumberField()
    lower = NumberField()
    unit = serializers.CharField()


class ReserveSerializer(serializers.Serializer):
    lower = NumberField(allow_null=True)
    upper = NumberField(allow_null=True)


class SolutionSerializer(serializers.Serializer):
    unknown = LinkSerializer()
    gap = LimitsSerializer()
    reserve = ReserveSerializer()


class AllocationSerializer(serializers.Serializer):
    links = LinkSerializer(many=True)
    gap = LimitsSerializer()
    notes = TextsField()


class ChainSolution(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, SolveSerializer], responses=SolutionSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """As the `solve` command. Changes nothing."""
        version = version_or_404(request, pk)
        options = validated(SolveSerializer, request.query_params)
        figures = results.by_method(request, results.solution, version, options)["figures"]
        figures["warnings"] += [*drawing_notes(version), *risk_notes(options["risk"])]
        return Response(figures)


class ChainAllocation(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, AllocateSerializer], responses=AllocationSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """As the `allocate` command. Changes nothing."""
        version = version_or_404(request, pk)
        options = validated(AllocateSerializer, request.query_params)
        figures = results.by_method(request, results.allocation, version, options)["figures"]
        figures["notes"] += drawing_notes(version)
        return Response(figures)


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


@extend_schema_view(
    post=extend_schema(
        parameters=[REVISION], request=RunSerializer, responses={202: StartedSerializer}
    )
)
class ChainSimulations(PostRoute):
    """Start a Monte Carlo job. Its result has the keys of `monte_carlo`."""

    writers = OFFICE

    def prepare(self, request: Request, **route: Any) -> Write:
        version = version_or_404(request, route["pk"])
        run = new_run(**validated(RunSerializer, request.data))
        arguments = simulation_arguments(chain_in_force(version), run)

        def write() -> Response:
            job = record_simulation(version, MONTE_CARLO, arguments, by=user_of(request))
            return Response({"job": job.pk}, 202)

        return write


urlpatterns = [
    path("chains/<int:pk>/simulations/", ChainSimulations.as_view()),
    path("products/", ProductList.as_view()),
    path("chains/<int:pk>/analysis/", ChainAnalysis.as_view()),
    path("chains/<int:pk>/analysis.xlsx", ChainWorkbook.as_view()),
    path("chains/<int:pk>/solution/", ChainSolution.as_view()),
    path("chains/<int:pk>/allocation/", ChainAllocation.as_view()),
]
