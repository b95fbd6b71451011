// Delivers to the places that are named, and prints each plan as it is found. See docs/clients.md.
package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "example.com/solve/gen/haulage/v1"
)

func main() {
	if err := solve(os.Args[1:]); err != nil {
		explain(err)
		os.Exit(1)
	}
}

func solve(stops []string) error {
	connection, err := connect()
	if err != nil {
		return err
	}
	defer connection.Close()

	ctx := context.Background()
	if key := os.Getenv("HAULAGE_API_KEY"); key != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+key)
	}
	stream, err := pb.NewJobServiceClient(connection).Solve(ctx, &pb.SolveRequest{Spec: &pb.JobSpec{
		Problem: &pb.Problem{Kind: &pb.Problem_Routing{Routing: problem(stops)}},
		Options: &pb.SearchOptions{TimeLimit: durationpb.New(time.Second)},
	}})
	if err != nil {
		return err
	}
	for {
		job, err := stream.Recv()
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
		if failure := job.GetFailure(); failure != nil {
			return fmt.Errorf("the job failed: %s: %s", failure.Reason, failure.Message)
		}
		if plan := job.GetPlan(); plan != nil {
			fmt.Printf("%s cost %.2f\n", job.State, plan.Cost)
		}
		if job.State == pb.JobState_JOB_STATE_SUCCEEDED {
			printRoutes(job.Plan.GetRouting())
		}
	}
}

func connect() (*grpc.ClientConn, error) {
	transport := insecure.NewCredentials()
	if authority := os.Getenv("HAULAGE_SERVER_CA"); authority != "" {
		var err error
		if transport, err = credentials.NewClientTLSFromFile(authority, ""); err != nil {
			return nil, err
		}
	}
	server := cmp.Or(os.Getenv("HAULAGE_SERVER"), "127.0.0.1:50051")
	return grpc.NewClient(server, grpc.WithTransportCredentials(transport))
}

func problem(stops []string) *pb.RoutingProblem {
	routing := &pb.RoutingProblem{
		Locations: []*pb.Location{place("depot", 0, 0), place("east", 30, 0), place("north", 0, 40)},
		Vehicles: []*pb.Vehicle{
			{Id: "van", StartLocationId: "depot", Capacity: map[string]float64{"kg": 100}},
		},
	}
	for _, stop := range stops {
		routing.Orders = append(routing.Orders, &pb.Order{
			Id:       "to-" + stop,
			Delivery: &pb.Stop{LocationId: stop},
			Load:     map[string]float64{"kg": 10},
		})
	}
	return routing
}

func place(id string, xKm, yKm float64) *pb.Location {
	return &pb.Location{Id: id, Coordinates: &pb.Location_Point{Point: &pb.Point{XKm: xKm, YKm: yKm}}}
}

func printRoutes(plan *pb.RoutingPlan) {
	for _, route := range plan.Routes {
		for _, visit := range route.Visits {
			fmt.Println(route.VehicleId, "delivers", visit.OrderId)
		}
	}
}

// A program should act on the reasons, which are stable. The messages are for people.
func explain(err error) {
	refusal := status.Convert(err)
	if len(refusal.Details()) == 0 {
		fmt.Fprintln(os.Stderr, err)
	}
	for _, detail := range refusal.Details() {
		switch detail := detail.(type) {
		case *errdetails.ErrorInfo:
			fmt.Fprintln(os.Stderr, "refused:", detail.Reason)
		case *errdetails.BadRequest:
			for _, each := range detail.FieldViolations {
				fmt.Fprintf(os.Stderr, "%s at %s: %s\n", each.Reason, each.Field, each.Description)
			}
		}
	}
}
