import com.example.haulage.v1.*;
import com.google.protobuf.Any;
import com.google.protobuf.Duration;
import com.google.rpc.BadRequest;
import com.google.rpc.ErrorInfo;
import io.grpc.*;
import io.grpc.protobuf.StatusProto;
import io.grpc.stub.MetadataUtils;
import java.io.File;
import java.io.IOException;
import java.util.Locale;

/** Delivers to the places that are named, and prints each plan as it is found. See docs/clients.md. */
public class Solve {
  public static void main(String[] stops) throws IOException, InterruptedException {
    ManagedChannel channel = connect();
    boolean solved = false;
    try {
      solved = solve(channel, stops);
    } catch (StatusException error) {
      explain(error);
    } finally {
      channel.shutdownNow();
    }
    System.exit(solved ? 0 : 1);
  }

  static boolean solve(Channel channel, String[] stops) throws StatusException, InterruptedException {
    var spec = JobSpec.newBuilder()
        .setProblem(Problem.newBuilder().setRouting(problem(stops)))
        .setOptions(SearchOptions.newBuilder().setTimeLimit(Duration.newBuilder().setSeconds(1)));
    var stream = JobServiceGrpc.newBlockingV2Stub(channel).solve(SolveRequest.newBuilder().setSpec(spec).build());
    while (stream.hasNext()) {
      Job job = stream.read();
      if (job.hasFailure()) {
        System.err.printf("the job failed: %s: %s%n", job.getFailure().getReason(), job.getFailure().getMessage());
        return false;
      }
      if (job.hasPlan()) {
        System.out.printf(Locale.ROOT, "%s cost %.2f%n", job.getState(), job.getPlan().getCost());
      }
      if (job.getState() == JobState.JOB_STATE_SUCCEEDED) {
        printRoutes(job.getPlan().getRouting());
      }
    }
    return true;
  }

  static ManagedChannel connect() throws IOException {
    String authority = variable("HAULAGE_SERVER_CA", "");
    ChannelCredentials transport = authority.isEmpty()
        ? InsecureChannelCredentials.create()
        : TlsChannelCredentials.newBuilder().trustManager(new File(authority)).build();
    var headers = new Metadata();
    String key = variable("HAULAGE_API_KEY", "");
    if (!key.isEmpty()) {
      headers.put(Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER), "Bearer " + key);
    }
    return Grpc.newChannelBuilder(variable("HAULAGE_SERVER", "127.0.0.1:50051"), transport)
        .intercept(MetadataUtils.newAttachHeadersInterceptor(headers))
        .build();
  }

  static String variable(String name, String otherwise) {
    return System.getenv().getOrDefault(name, otherwise);
  }

  static RoutingProblem problem(String[] stops) {
    var routing = RoutingProblem.newBuilder()
        .addLocations(place("depot", 0, 0))
        .addLocations(place("east", 30, 0))
        .addLocations(place("north", 0, 40))
        .addVehicles(Vehicle.newBuilder().setId("van").setStartLocationId("depot").putCapacity("kg", 100));
    for (String stop : stops) {
      routing.addOrders(Order.newBuilder()
          .setId("to-" + stop)
          .setDelivery(Stop.newBuilder().setLocationId(stop))
          .putLoad("kg", 10));
    }
    return routing.build();
  }

  static Location place(String id, double xKm, double yKm) {
    return Location.newBuilder().setId(id).setPoint(Point.newBuilder().setXKm(xKm).setYKm(yKm)).build();
  }

  static void printRoutes(RoutingPlan plan) {
    for (Route route : plan.getRoutesList()) {
      for (Visit visit : route.getVisitsList()) {
        System.out.println(route.getVehicleId() + " delivers " + visit.getOrderId());
      }
    }
  }

  /** A program should act on the reasons, which are stable. The messages are for people. */
  static void explain(StatusException error) throws IOException {
    var details = StatusProto.fromThrowable(error).getDetailsList();
    if (details.isEmpty()) {
      System.err.println(error.getMessage());
    }
    for (Any detail : details) {
      if (detail.is(ErrorInfo.class)) {
        System.err.println("refused: " + detail.unpack(ErrorInfo.class).getReason());
      } else if (detail.is(BadRequest.class)) {
        for (var each : detail.unpack(BadRequest.class).getFieldViolationsList()) {
          System.err.printf("%s at %s: %s%n", each.getReason(), each.getField(), each.getDescription());
        }
      }
    }
  }
}
